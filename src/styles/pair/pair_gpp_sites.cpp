// What a pair style does for sites with occupancies, and for the balls around solutes.
#include "pair/pair_gpp.h"

#include "host/atom_id.h"
#include "host/box.h"
#include "host/errors.h"
#include "host/fix_gpp_log.h"
#include "packets/atom_vec_gpp.h"
#include "packets/mesh_record.h"

#include "comm.h"
#include "error.h"
#include "neighbor.h"
#include "pair.h"

using namespace LAMMPS_NS;

void PairGPP::thin_lists(bool are_new) {
  thinned.is_used &= gpp::has_occupancies(host->atom);
  if (!gpp::has_occupancies(host->atom)) return;
  const gpp_atoms view = listed_atoms();
  const gpp_neighbors whole = gpp::Ranks::neighbors(self->list);
  bool changed = false;
  gpp::call(host, command(), gpp_thinned_lists_update, &thinned, &view, &whole, are_new, &changed);
  revision += changed;
}

void PairGPP::follow_shares() {
  gpp_workspace_forget_base(workspace);
  result_revision = -1;
}

const gpp_result &PairGPP::probe(double (*position)[3], gpp_precision precision,
                                 double *by_shares) {
  follow_lists();
  gpp_atoms view = atoms();
  view.position = position;
  gpp_request request{};
  request.atoms = &view;
  request.by_shares = by_shares;
  request.precision = precision_rule() == GPP_ALWAYS_DOUBLE ? GPP_DOUBLE : precision;
  const gpp_precision of_forces = last_precision;
  find_result(request);
  last_precision = of_forces;
  follow_shares();
  return result;
}

const gpp_result &PairGPP::find_potentials(double strain) {
  host->comm->forward_comm();
  follow_lists();
  const gpp_atoms view = atoms();
  std::vector<std::array<double, 3>> stretched(strain != 0 ? view.total + 1 : 0);
  for (int i = 0; i < view.total && strain != 0; i++)
    for (int c = 0; c < 3; c++) stretched[i][c] = (1 + strain) * view.position[i][c];
  const gpp_packets packets = gpp::packets_of(host->atom);
  probe(strain != 0 ? reinterpret_cast<double(*)[3]>(stretched.data()) : view.position, GPP_DOUBLE,
        packets.potentials);
  for (int i = 0; i < packets.count; i++) gpp_site_complete_potentials(&packets, i);
  return result;
}

// Commands between runs that move or delete atoms leave other counts, or initialise the style
// again.
void PairGPP::add_whole_sample(gpp_site_request &request, gpp_system &sample) {
  const Atom *atom = host->atom;
  int has_lists = evaluated && listed_counts == std::array<int, 2>{atom->nlocal, atom->nghost};
  MPI_Allreduce(MPI_IN_PLACE, &has_lists, 1, MPI_INT, MPI_MIN, host->world);
  if (!has_lists || gpp::find_mesh(host)) return;
  host->comm->forward_comm();
  sample = {};
  sample.atoms = atoms();
  sample.packets = request.body.packets;
  sample.box = request.body.box;
  sample.spacing = scales()->spacing;
  sample.stiffness = scales()->stiffness;
  sample.bonds = scales()->bonds.curves ? &scales()->bonds : nullptr;
  sample.host = this;
  sample.atom_id = [](void *pair, int i) -> int64_t {
    return gpp::atom_id(static_cast<PairGPP *>(pair)->host->atom, i);
  };
  request.sample = &sample;
  request.gradient_at = [](void *pair, double(*position)[3]) {
    return static_cast<PairGPP *>(pair)->probe(position, GPP_DOUBLE).gradient;
  };
}

gpp_site_request PairGPP::site_request(const std::string &name) {
  if (stale)
    host->error->all(FLERR, "{}: the potential has changed since the last run; run 0 first", name);
  const Neighbor *neighbor = host->neighbor;
  if (neighbor->nex_type + neighbor->nex_group + neighbor->nex_mol > 0)
    gpp::warn_once(host, name + " does not heed neigh_modify exclude, so its values are wrong near "
                                "free atoms with excluded bonds");
  requester = name;
  last_progress = platform::walltime();
  gpp_site_request request{};
  request.body = {listed_atoms(), gpp::packets_of(host->atom), gpp::box_of(host->domain), nullptr};
  request.model = {model, is_warm(), correlates, remainder(), this, nullptr};
  request.model.fail = [](void *pair, gpp_status status, const gpp_error *failure) {
    const auto *own = static_cast<PairGPP *>(pair);
    gpp::raise(own->host, own->requester, status, *failure);
  };
  request.show_progress = [](void *pair, int done, int count) {
    constexpr double seconds_apart = 15;
    auto *own = static_cast<PairGPP *>(pair);
    FILE *screen = own->host->screen;
    if (own->host->comm->me != 0 || !screen ||
        platform::walltime() < own->last_progress + seconds_apart)
      return;
    own->last_progress = platform::walltime();
    utils::print(screen, "{}: relaxed {} of the {} distinct sites{}\n", own->requester, done, count,
                 own->host->comm->nprocs > 1 ? " on this rank" : "");
    (void)fflush(screen);
  };
  return request;
}
