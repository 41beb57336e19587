#include "fix_gpp_state.h"

#include "atom_vec_gpp.h"
#include "fix_gpp_closure.h"
#include "fix_gpp_md.h"
#include "pair_gpp.h"

#include "atom.h"
#include "comm.h"
#include "error.h"
#include "force.h"
#include "min.h"
#include "modify.h"
#include "neigh_request.h"
#include "neighbor.h"
#include "update.h"

#include <algorithm>

using namespace LAMMPS_NS;

FixGPPState::FixGPPState(LAMMPS *lmp, int narg, char **arg) : Fix(lmp, narg, arg) {
  force_reneighbor = 1;
  next_reneighbor = -1;
  maxexchange = GPP_SOLVER_PACKED;
  atom->add_callback(Atom::GROW);
}

FixGPPState::~FixGPPState() { atom->delete_callback(id, Atom::GROW); }

FixGPPState *FixGPPState::install(LAMMPS *lmp) {
  return gpp_install_fix<FixGPPState>(lmp, ID, "GPP/STATE");
}

void FixGPPState::say_once(const std::string &text) {
  if (said.insert(text).second && comm->me == 0) utils::logmesg(lmp, "GPP: {}\n", text);
}

int FixGPPState::setmask() {
  using namespace FixConst;
  return PRE_EXCHANGE | MIN_PRE_EXCHANGE | PRE_NEIGHBOR | MIN_PRE_NEIGHBOR | POST_NEIGHBOR |
         MIN_POST_NEIGHBOR | POST_RUN;
}

void FixGPPState::init() {
  pair = dynamic_cast<PairGPP *>(force->pair);
  solver.reset();
  lists_current = false;
  layout++;
}

void FixGPPState::atoms_changed() {
  layout++;
  next_reneighbor = update->ntimestep;
  apply_closures();
}

void FixGPPState::setup_pre_exchange() {
  if (pair && update->whichflag != 0) apply_closures();
}

// LAMMPS crashes if there is no memory for its neighbour lists, so this tries beforehand.
void FixGPPState::pre_neighbor() {
  if (!pair) return;
  const double reach = (force->pair->cutforce + neighbor->skin) / pair->potential()->spacing;
  const double bytes = sizeof(int) * 4.0 * reach * reach * reach * atom->nlocal;
  if (bytes <= list_bytes) return;
  list_bytes = bytes;
  void *volatile room = std::malloc(static_cast<std::size_t>(std::min(bytes, 1e18)));
  if (!room)
    error->one(FLERR,
               "GPP: could not allocate {:.3g} MB for neighbours; use more ranks or fewer atoms",
               1e-6 * bytes);
  std::free(room);
}

void FixGPPState::post_neighbor() {
  layout++;
  lists_current = true;
  next_reneighbor = -1;
}

void FixGPPState::apply_closures() {
  const gpp_packets packets = AtomVecGPP::of(atom)->packets();
  const std::vector<FixGPPClosure *> closures = gpp_find_fixes<FixGPPClosure>(lmp);
  std::string fault;
  for (int i = 0; i < packets.count; i++) {
    packets.closure[i] = GPP_FIXED;
    const Fix *first = nullptr;
    for (const Fix *closure : closures) {
      if (!(atom->mask[i] & closure->groupbit)) continue;
      if (first && fault.empty())
        fault = fmt::format("Atom {} is under two closures, fix {} ({}) and fix {} ({}); use "
                            "groups that do not overlap",
                            atom->tag[i], first->id, first->style, closure->id, closure->style);
      first = closure;
    }
    if (!gpp_packet_is_possible(&packets, i) && fault.empty())
      fault = fmt::format("Atom {} has beta {}, whose square must be below omega times sigma, {}; "
                          "lower it with gpp/set",
                          atom->tag[i], packets.beta[i],
                          gpp_packet_omega(&packets, i) * packets.sigma[i]);
  }
  gpp_raise_if_any(lmp, fault);

  for (FixGPPClosure *closure : closures) closure->apply(packets);
  FixGPPMD *md = gpp_find_fix<FixGPPMD>(lmp);
  if (md) md->apply(packets);
  for (int i = 0; i < packets.count; i++)
    if (packets.sigma[i] == 0 && !(md && packets.closure[i] == GPP_FIXED))
      packets.sigma[i] = gpp_potential_guess_sigma(pair->potential(), atom->type[i],
                                                   force->boltz * packets.temperature[i]);
  follow_widths();
}

void FixGPPState::follow_widths() {
  const gpp_packets packets = AtomVecGPP::of(atom)->packets();
  double widest = 0;
  for (int i = 0; i < packets.count; i++) widest = std::max(widest, packets.sigma[i]);
  MPI_Allreduce(MPI_IN_PLACE, &widest, 1, MPI_DOUBLE, MPI_MAX, world);
  if (widest > pair->sigma_limit()) report_runaway(packets, widest);
  if (pair->cover(widest)) renew_neighbor_cutoff();
}

void FixGPPState::report_runaway(const gpp_packets &packets, double sigma) {
  const int i = static_cast<int>(std::find(packets.sigma, packets.sigma + packets.count, sigma) -
                                 packets.sigma);
  if (i == packets.count) return gpp_raise_if_any(lmp, "");

  const char *cause = "No solid has packets so wide; lower it with gpp/set";
  if (lists_current) {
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
  }
  gpp_raise_if_any(
      lmp,
      fmt::format(
          "GPP: the packet of atom {} at T = {:.6} has sigma {:.4}, past the limit of {:.4}. {}",
          atom->tag[i], packets.temperature[i], sigma, pair->sigma_limit(), cause),
      atom->tag[i]);
}

// Neighbor::init() is what reads the pair style's cutoff, and it keeps its lists if it is given the
// same requests again.
void FixGPPState::renew_neighbor_cutoff() {
  const bigint builds = neighbor->ncalls, dangerous = neighbor->ndanger;
  for (int n = 0; n < neighbor->old_nrequest; n++) {
    const int slot = neighbor->request(nullptr);
    delete neighbor->requests[slot];
    neighbor->requests[slot] = new NeighRequest(neighbor->old_requests[n]);
  }
  neighbor->init();
  neighbor->ncalls = builds;
  neighbor->ndanger = dangerous;
  if (comm->me == 0)
    utils::logmesg(lmp, "GPP: pair cutoff raised to {:.5} for the packets' tails\n",
                   force->pair->cutforce);
  if (!lists_current) return;
  comm->setup();
  if (neighbor->style) neighbor->setup_bins();
  next_reneighbor = update->ntimestep;
}

void FixGPPState::post_run() {
  if (update->whichflag == 1 && update->nsteps > 0) given_groups = 0;
  if (!pair || update->whichflag != 2) return;
  solver.reset();
  const Min *minimizer = update->minimize;
  const int reason = minimizer->stop_condition;
  if (reason != Min::ETOL && reason != Min::FTOL && reason != Min::ZEROFORCE &&
      minimizer->niter > 0)
    gpp_warn(lmp,
             fmt::format("Minimize did not converge to its tolerances: {}", minimizer->stopstr));
}

// LAMMPS's own capacity counts the ghosts, for which the solver needs no room.
bool FixGPPState::solver_holds(int i) {
  if (solver) gpp_call(lmp, "GPP", gpp_solver_reserve, solver, i + 1);
  return solver;
}

void FixGPPState::copy_arrays(int from, int to, int /*deleting*/) {
  if (solver_holds(std::max(from, to))) gpp_solver_copy_atom(solver, from, to);
}

int FixGPPState::pack_exchange(int i, double *buffer) {
  return solver_holds(i) ? gpp_solver_pack_atom(solver, i, buffer) : 0;
}

int FixGPPState::unpack_exchange(int i, double *buffer) {
  return solver_holds(i) ? gpp_solver_unpack_atom(solver, i, buffer) : 0;
}

double FixGPPState::memory_usage() {
  return solver ? static_cast<double>(gpp_solver_bytes(solver)) : 0;
}
