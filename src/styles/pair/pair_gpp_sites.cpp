// What a pair style does for sites with occupancies, and for the balls around solutes.
#include "pair/pair_gpp.h"

#include "host/box.h"
#include "host/errors.h"
#include "packets/atom_vec_gpp.h"

#include "comm.h"
#include "error.h"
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

const gpp_result &PairGPP::find_potentials(double strain) {
  host->comm->forward_comm();
  follow_lists();
  gpp_atoms view = atoms();
  std::vector<double> stretched;
  if (strain != 0) {
    stretched.assign(view.position[0], view.position[view.total]);
    for (double &coordinate : stretched) coordinate *= 1 + strain;
    stretched.resize(stretched.size() + 3);
    view.position = reinterpret_cast<double(*)[3]>(stretched.data());
  }
  const gpp_packets packets = gpp::packets_of(host->atom);
  gpp_request request{};
  request.atoms = &view;
  request.by_shares = packets.potentials;
  const gpp_precision precision = last_precision;
  find_result(request);
  last_precision = precision; // which is that of the forces
  follow_shares();
  for (int i = 0; i < packets.count; i++) gpp_site_complete_potentials(&packets, i);
  return result;
}

gpp_site_request PairGPP::site_request(const std::string &name) {
  if (stale)
    host->error->all(FLERR, "{}: the potential has changed since the last run; run 0 first", name);
  requester = name;
  last_progress = platform::walltime();
  gpp_site_request request{};
  request.body = {listed_atoms(), gpp::packets_of(host->atom), gpp::box_of(host->domain)};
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
