#include "potentials/exact.h"

#include "host/overrides.h"

#include "atom.h"
#include "comm_brick.h"
#include "force.h"
#include "neigh_list.h"
#include "neigh_request.h"
#include "neighbor.h"
#include "pair_eam.h"

using namespace LAMMPS_NS;

namespace {

struct RequestInsides : NeighRequest {
  static bool is_full(const NeighRequest *request) { return request->*(&RequestInsides::full); }
};

struct EAMInsides : PairEAM {
  static int &has_warned(PairEAM *style) { return style->*(&EAMInsides::exceeded_rhomax); }
};

} // namespace

// Exchanges between a cluster's atoms and their images, as one swap with the rank itself.
class LAMMPS_NS::gpp::ImageComm : public CommBrick {
public:
  using CommBrick::CommBrick;

  // `width` is the most values that an atom sends.
  void serve(const gpp_cluster &cluster, int width) {
    const int images = cluster.total - cluster.count;
    if (images > maxsendlist[0]) grow_list(0, images);
    if (images * width > maxsend) grow_send(images * width, 0);
    std::copy_n(cluster.owner + cluster.count, images, sendlist[0]);
    std::fill_n(pbc[0], 6, 0);
    nswap = 1;
    sendnum[0] = recvnum[0] = images;
    sendproc[0] = recvproc[0] = me;
    firstrecv[0] = cluster.count;
    pbc_flag[0] = 0;
  }
};

gpp::Exact::Exact(LAMMPS *lmp) : Pointers(lmp) { MPI_Comm_split(world, comm->me, 0, &alone); }
gpp::Exact::~Exact() { MPI_Comm_free(&alone); }

gpp_exact gpp::Exact::callbacks() {
  double cutoff = 0, ghost_cutoff = 0;
  for (const Part &part : parts) {
    cutoff = std::max(cutoff, part.longest_cutoff());
    for (int n = 0; n < part.types * part.types && part.style->ghostneigh; n++)
      if (part.cutoffs[n] > 0)
        ghost_cutoff =
            std::max(ghost_cutoff, part.style->cutghost[1 + n / part.types][1 + n % part.types]);
  }
  return {this, cutoff, ghost_cutoff,
          [](void *self, const gpp_cluster *cluster, gpp_exact_result *result) {
            static_cast<Exact *>(self)->of_cluster(*cluster, *result);
          },
          [](void *self, double(*position)[3], gpp_exact_result *result) {
            static_cast<Exact *>(self)->evaluate(position, nullptr, *result);
          }};
}

void gpp::Exact::of_cluster(const gpp_cluster &cluster, gpp_exact_result &result) {
  std::vector<tagint> tags(cluster.owner, cluster.owner + cluster.total);
  for (tagint &tag : tags) tag++;
  std::vector<int> masks(cluster.total, 1);
  int width = 0;
  for (const Part &part : parts)
    width = std::max({width, part.style->comm_forward, part.style->comm_reverse});
  if (!image_comm) image_comm = std::make_unique<ImageComm>(lmp);
  image_comm->serve(cluster, width);
  Overrides overrides;
  overrides.set(lmp->comm, image_comm.get());
  overrides.set(lmp->world, alone);
  overrides.set(force->newton_pair, 1);
  overrides.set(neighbor->includegroup, 0);
  overrides.set(atom->nlocal, cluster.count);
  overrides.set(atom->nghost, cluster.total - cluster.count);
  overrides.set(atom->nmax, std::max(atom->nmax, cluster.total));
  overrides.set(atom->type, cluster.type);
  overrides.set(atom->tag, tags.data());
  overrides.set(atom->mask, masks.data());
  // A trial's densities are not the user's, and need no warning.
  for (const Part &part : parts)
    if (auto *eam = dynamic_cast<PairEAM *>(part.style))
      overrides.set(EAMInsides::has_warned(eam), 1);
  evaluate(cluster.position, &cluster, result);
}

void gpp::Exact::select(const Part &part, const gpp_neighbors &bonds, bool of_ghosts,
                        List &list) const {
  const int *type = atom->type;
  const double reach = of_ghosts ? INFINITY : (1 + GPP_SCREENING_MARGIN) * part.longest_cutoff();
  list.atoms.clear();
  list.entries.clear();
  list.lengths.assign(position_rows.size(), 0);
  list.rows.resize(position_rows.size());
  for (int n = 0; n < bonds.count; n++) {
    const int i = bonds.atom[n];
    if (!part.acts_on(type[i]) || (i >= atom->nlocal && !of_ghosts)) continue;
    list.atoms.push_back(i);
    const double *x = atom->x[i];
    for (int m = 0; m < bonds.length[i]; m++) {
      const int j = bonds.list[i][m];
      const double *other = atom->x[j];
      const std::array<double, 3> bond = {x[0] - other[0], x[1] - other[1], x[2] - other[2]};
      if (gpp_dot(bond.data(), bond.data()) >= reach * reach || part.cutoff(type[i], type[j]) == 0)
        continue;
      list.entries.push_back(j);
      list.lengths[i]++;
    }
  }
  int *row = list.entries.data();
  for (const int i : list.atoms) row = (list.rows[i] = row) + list.lengths[i];
}

void gpp::Exact::add_part(const Part &part, gpp_exact_result &result) {
  Pair *style = part.style;
  std::fill(forces.begin(), forces.end(), 0);
  const int global_virial =
      force->newton_pair && !style->no_virial_fdotr_compute ? VIRIAL_FDOTR : VIRIAL_PAIR;
  style->compute(ENERGY_GLOBAL | (result.atom_energy ? ENERGY_ATOM : 0),
                 global_virial | (result.atom_virial ? VIRIAL_ATOM : 0));
  result.energy += part.factor * (style->eng_vdwl + style->eng_coul);
  for (int e = 0; e < 6; e++) result.virial[e] += part.factor * style->virial[e];
  for (int i = 0; i < atom->nlocal + (force->newton_pair ? atom->nghost : 0); i++) {
    for (int c = 0; c < 3; c++) result.force[i][c] += part.factor * atom->f[i][c];
    if (result.atom_energy) result.atom_energy[i] += part.factor * style->eatom[i];
    for (int e = 0; e < 6 && result.atom_virial; e++)
      result.atom_virial[i][e] += part.factor * style->vatom[i][e];
  }
}

void gpp::Exact::evaluate(double (*position)[3], const gpp_cluster *cluster,
                          gpp_exact_result &result) {
  // A rank without atoms still needs a first row.
  const std::size_t rows = atom->nlocal + atom->nghost + 1;
  forces.resize(3 * rows);
  position_rows.resize(rows);
  force_rows.resize(rows);
  for (std::size_t i = 0; i < rows; i++) {
    position_rows[i] = position[i];
    force_rows[i] = &forces[3 * i];
  }
  Overrides overrides;
  overrides.set(atom->x, position_rows.data());
  overrides.set(atom->f, force_rows.data());
  overrides.set(neighbor->ago, 0); // so that no style keeps what it derives from its lists
  lists.resize(neighbor->old_nrequest);
  for (const Part &part : parts) {
    for (int n = 0; n < neighbor->old_nrequest; n++) {
      const NeighRequest *request = neighbor->old_requests[n];
      if (request->get_requestor() != part.style) continue;
      NeighList *stock = neighbor->lists[n];
      List &own = lists[n];
      const gpp_neighbors built = {stock->inum + (stock->ghost ? stock->gnum : 0), stock->ilist,
                                   stock->numneigh, stock->firstneigh};
      const bool is_full = RequestInsides::is_full(request);
      select(part, !cluster ? built : is_full ? cluster->full : cluster->half, stock->ghost, own);
      const auto ghosts = static_cast<int>(std::count_if(
          own.atoms.begin(), own.atoms.end(), [this](int i) { return i >= atom->nlocal; }));
      overrides.set(stock->inum, static_cast<int>(own.atoms.size()) - ghosts);
      overrides.set(stock->gnum, ghosts);
      overrides.set(stock->ilist, own.atoms.data());
      overrides.set(stock->numneigh, own.lengths.data());
      overrides.set(stock->firstneigh, own.rows.data());
    }
    add_part(part, result);
  }
}
