#include "potentials/exact.h"

#include "host/overrides.h"

#include "atom.h"
#include "comm_brick.h"
#include "force.h"
#include "neigh_list.h"
#include "neigh_request.h"
#include "neighbor.h"

#include <numeric>

using namespace LAMMPS_NS;

namespace {

// Atoms a little beyond the cutoff still screen bonds in MEAM.
constexpr double MARGIN = 1.15;

struct RequestInsides : NeighRequest {
  static bool is_full(const NeighRequest *request) { return request->*(&RequestInsides::full); }
};

} // namespace

gpp::Exact::Exact(LAMMPS *lmp) : Pointers(lmp) {}
gpp::Exact::~Exact() = default;

gpp_exact gpp::Exact::callbacks() {
  double cutoff = 0;
  for (const Part &part : parts) cutoff = std::max(cutoff, part.longest_cutoff());
  return {this, cutoff,
          [](void *self, const gpp_cluster *cluster, gpp_exact_result *result) {
            static_cast<Exact *>(self)->of_cluster(*cluster, *result);
          },
          [](void *self, double(*position)[3], gpp_exact_result *result) {
            static_cast<Exact *>(self)->evaluate(position, nullptr, *result);
          }};
}

void gpp::Exact::of_cluster(const gpp_cluster &cluster, gpp_exact_result &result) {
  std::vector<tagint> tags(cluster.count);
  std::iota(tags.begin(), tags.end(), 1);
  std::vector<int> masks(cluster.count, 1);
  if (!lone_comm) lone_comm = std::make_unique<CommBrick>(lmp);
  Overrides overrides;
  overrides.set(lmp->comm, lone_comm.get());
  overrides.set(atom->nlocal, cluster.count);
  overrides.set(atom->nghost, 0);
  overrides.set(atom->nmax, std::max(atom->nmax, cluster.count));
  overrides.set(atom->type, cluster.type);
  overrides.set(atom->tag, tags.data());
  overrides.set(atom->mask, masks.data());
  evaluate(cluster.position, &cluster.full, result);
}

void gpp::Exact::select(const Part &part, const gpp_neighbors &bonds, bool halves, bool of_ghosts,
                        List &list) const {
  const int *type = atom->type;
  const double reach = of_ghosts ? INFINITY : MARGIN * part.longest_cutoff();
  list.atoms.clear();
  list.entries.clear();
  list.lengths.assign(position_rows.size(), 0);
  list.rows.resize(position_rows.size());
  for (int n = 0; n < bonds.count; n++) {
    const int i = bonds.atom[n];
    if (!part.acts_on(type[i])) continue;
    list.atoms.push_back(i);
    const double *x = atom->x[i];
    for (int m = 0; m < bonds.length[i]; m++) {
      const int j = bonds.list[i][m];
      const double *other = atom->x[j];
      const std::array<double, 3> bond = {x[0] - other[0], x[1] - other[1], x[2] - other[2]};
      if ((halves && j < i) || gpp_dot(bond.data(), bond.data()) >= reach * reach ||
          part.cutoff(type[i], type[j]) == 0)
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

void gpp::Exact::evaluate(double (*position)[3], const gpp_neighbors *bonds,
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
      select(part, bonds ? *bonds : built, bonds && !RequestInsides::is_full(request), stock->ghost,
             own);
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
