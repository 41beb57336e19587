#include "pair/fix_gpp_lists.h"

#include "host/box.h"
#include "host/computes.h"
#include "host/errors.h"
#include "host/migration.h"
#include "packets/atom_vec_gpp.h"
#include "pair/pair_gpp.h"

#include "atom.h"
#include "comm.h"
#include "domain.h"
#include "error.h"
#include "force.h"

#include "modify.h"
#include "neigh_request.h"
#include "neighbor.h"
#include "timer.h"
#include "update.h"

#include <algorithm>
#include <cfloat>

using namespace LAMMPS_NS;

FixGPPLists::FixGPPLists(LAMMPS *lmp, int narg, char **arg) : Fix(lmp, narg, arg) {
  force_reneighbor = 1;
  next_reneighbor = -1;
}

int FixGPPLists::setmask() {
  using namespace FixConst;
  return PRE_EXCHANGE | MIN_PRE_EXCHANGE | PRE_NEIGHBOR | MIN_PRE_NEIGHBOR | POST_NEIGHBOR |
         MIN_POST_NEIGHBOR;
}

// Neighbor::init() comes next.
void FixGPPLists::init() {
  pair = dynamic_cast<PairGPP *>(force->pair);
  if (pair) pair->check_born_matrix();
  if (pair) pair->show_cutoffs(PairGPP::OF_LISTS);
  built = false;
  layout++;
}

void FixGPPLists::invalidate() {
  layout++;
  next_reneighbor = update->ntimestep;
}

// If rounding puts both an atom and its image inside the box, LAMMPS's half lists lose bonds or
// hold them twice. Atoms of a perfect crystal lie right on the faces, so those are moved off by a
// few bits.
void FixGPPLists::pre_exchange() {
  for (int c = 0; c < 3 && pair && !domain->triclinic; c++) {
    const double low = domain->boxlo[c], high = domain->boxhi[c];
    const double rounding = 4 * DBL_EPSILON * std::max(std::abs(low), std::abs(high));
    for (int i = 0; i < atom->nlocal && domain->periodicity[c] && low != 0; i++)
      for (const double face : {low, high})
        if (std::abs(atom->x[i][c] - face) < rounding) atom->x[i][c] = face + 2 * rounding;
  }
}

// LAMMPS crashes if there is no memory for its neighbour lists, so this tries beforehand.
void FixGPPLists::pre_neighbor() {
  if (!pair) return;
  const double reach = neighbor->cutneighmax / pair->scales()->spacing;
  const double bytes =
      sizeof(int) * 4.0 * reach * reach * reach * atom->nlocal * pair->list_count();
  if (bytes <= list_bytes) return;
  list_bytes = bytes;
  void *volatile room = std::malloc(static_cast<std::size_t>(std::min(bytes, 1e18)));
  if (!room)
    error->one(FLERR,
               "GPP: could not allocate {:.3g} MB for neighbours; use more ranks or fewer atoms",
               1e-6 * bytes);
  std::free(room);
}

void FixGPPLists::post_neighbor() {
  layout++;
  builds++;
  built = true;
  next_reneighbor = -1;
  if (!pair) return;
  if (pair->least_skin > 0)
    positions.assign(atom->x[0], atom->x[0] + 3 * static_cast<std::size_t>(atom->nlocal));
  frame = present_frame();
  pair->show_cutoffs(PairGPP::OF_STOCK);
  pair->follow_lists();
  gpp::forget_results(lmp);
  // An occasional list renews its stencil only if the bins are from a later timestep. Here they may
  // change several times within one.
  if (neighbor->last_setup_bins >= 0) neighbor->last_setup_bins = MAXBIGINT;
}

void FixGPPLists::make_ghosts(bool migrate, bool first) {
  if (domain->triclinic) domain->x2lamda(atom->nlocal);
  if (migrate) domain->pbc();
  if (first || (migrate && domain->box_change)) {
    if (migrate) domain->reset_box();
    comm->setup();
    if (neighbor->style) neighbor->setup_bins();
  }
  if (migrate) comm->exchange();
  else if (atom->map_style != Atom::MAP_NONE) atom->map_clear();
  atom->nghost = 0;
  if (migrate && atom->sortfreq > 0 && (first || update->ntimestep >= atom->nextsort)) atom->sort();
  comm->borders();
  if (domain->triclinic) domain->lamda2x(atom->nlocal + atom->nghost);
}

void FixGPPLists::rebuild(bool first) {
  const bool minimizing = update->whichflag == 2;
  // A load step that is made or taken back may move atoms any distance, but LAMMPS's own exchange
  // wraps an atom once, and hands it to a neighbouring rank.
  if (!first && built && pair && pair->least_skin > 0 && approach() > neighbor->cutneighmax)
    gpp::migrate_atoms(lmp);
  if (first) modify->setup_pre_exchange();
  else if (minimizing) modify->min_pre_exchange();
  else if (!update->setupflag) modify->pre_exchange();
  make_ghosts(true, first || !built);
  timer->stamp(Timer::COMM);
  if (first) modify->setup_pre_neighbor();
  else if (minimizing) modify->min_pre_neighbor();
  else modify->pre_neighbor();
  neighbor->build(1);
  if (first) modify->setup_post_neighbor();
  else if (minimizing) modify->min_post_neighbor();
  else modify->post_neighbor();
  timer->stamp(Timer::NEIGH);
}

void FixGPPLists::rebuild_alone(bool migrate) {
  pre_exchange();
  make_ghosts(migrate, !built);
  pre_neighbor();
  neighbor->build(1);
  post_neighbor();
}

void FixGPPLists::refresh() {
  timer->stamp();
  if (!built || next_reneighbor >= 0 || !neighbor->dist_check || neighbor->check_distance())
    return rebuild(false);
  comm->forward_comm();
  timer->stamp(Timer::COMM);
}

gpp_cell_frame FixGPPLists::present_frame() const {
  gpp_cell_frame present = {{0, 0, 0}, {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  const gpp::Edges edges = gpp::edges_of(domain);
  for (int c = 0; c < 3; c++) {
    if (!domain->periodicity[c]) continue;
    present.origin[c] = domain->boxlo[c];
    std::copy_n(edges.rows[c], 3, present.edges[c]);
  }
  return present;
}

// How much nearer two atoms within the pair style's reach may have come since the last build.
double FixGPPLists::approach() const {
  const gpp_cell_frame present = present_frame();
  const bool same_atoms = positions.size() == 3 * static_cast<std::size_t>(atom->nlocal);
  double bound =
      same_atoms
          ? gpp_approach_bound(atom->nlocal, reinterpret_cast<const double(*)[3]>(positions.data()),
                               &frame, gpp::triples(atom->x), &present, pair->needed_cutoff())
          : INFINITY;
  MPI_Allreduce(MPI_IN_PLACE, &bound, 1, MPI_DOUBLE, MPI_MAX, world);
  return bound;
}

void FixGPPLists::refresh_for_pair() {
  if (!built || next_reneighbor >= 0 || !neighbor->dist_check || pair->least_skin == 0)
    return refresh();
  timer->stamp();
  if (pair->needed_cutoff() + approach() > neighbor->cutneighmax) return rebuild(false);
  comm->forward_comm();
  timer->stamp(Timer::COMM);
}

void FixGPPLists::refresh_widths() {
  follow_widths();
  if (next_reneighbor < 0) return comm->forward_comm();
  rebuild_alone(false);
  // Atoms may have left their ranks' domains, for which the new lists leave no room.
  if (!update->setupflag) invalidate();
}

void FixGPPLists::follow_widths() {
  const gpp_packets packets = gpp::packets_of(atom);
  double widest = 0;
  for (int i = 0; i < packets.count; i++) widest = std::max(widest, packets.sigma[i]);
  MPI_Allreduce(MPI_IN_PLACE, &widest, 1, MPI_DOUBLE, MPI_MAX, world);
  if (widest > pair->sigma_limit()) report_runaway(packets, widest);
  if (pair->cover(widest)) renew_cutoff();
}

void FixGPPLists::report_runaway(const gpp_packets &packets, double sigma) {
  const int i = static_cast<int>(std::find(packets.sigma, packets.sigma + packets.count, sigma) -
                                 packets.sigma);
  if (i == packets.count) return gpp::raise_if_any(lmp, "");

  std::string cause = "No solid has packets so wide; lower it with gpp/set";
  if (pair->has_evaluated()) {
    const double *x = atom->x[i], cutoff = pair->potential()->cutoff;
    const auto is_close = [&](int j) {
      const double *other = atom->x[j];
      return j != i && std::hypot(x[0] - other[0], x[1] - other[1], x[2] - other[2]) < cutoff;
    };
    bool bound = false;
    for (int j = 0; j < atom->nlocal + atom->nghost; j++) bound = bound || is_close(j);
    cause = bound ? "The free energy has no minimum here: the solid, or this site, is unstable at "
                    "this temperature. Lower the temperature or the load"
                  : "The atom is unbound, with no neighbour inside the cutoff. Delete it, or "
                    "leave it out of the closure's group";
    if (bound && !pair->poor_fit().empty())
      cause = "The surrogate is the likely cause, and the solid may well be stable." +
              pair->poor_fit() + " Use MD, or try a narrower range with gpp/surrogate tmax";
  }
  gpp::raise_if_any(
      lmp,
      fmt::format(
          "GPP: the packet of atom {} at T = {:.6} has sigma {:.4}, past the limit of {:.4}. {}",
          atom->tag[i], packets.temperature[i], sigma, pair->sigma_limit(), cause),
      atom->tag[i]);
}

// Neighbor::init() is what reads the pair style's cutoff, and it keeps its lists if it is given the
// same requests again.
void FixGPPLists::renew_cutoff() {
  const bigint builds = neighbor->ncalls, dangerous = neighbor->ndanger;
  for (int n = 0; n < neighbor->old_nrequest; n++) {
    const int slot = neighbor->request(nullptr);
    delete neighbor->requests[slot];
    neighbor->requests[slot] = new NeighRequest(neighbor->old_requests[n]);
  }
  pair->show_cutoffs(PairGPP::OF_LISTS);
  neighbor->init();
  pair->show_cutoffs(PairGPP::OF_STOCK);
  neighbor->ncalls = builds;
  neighbor->ndanger = dangerous;
  if (comm->me == 0)
    utils::logmesg(lmp, "GPP: pair cutoff raised to {:.5} for the packets' tails\n",
                   neighbor->cutneighmax - neighbor->skin);
  comm->setup();
  if (neighbor->style) neighbor->setup_bins();
  next_reneighbor = update->ntimestep;
}
