#include "pair/fix_gpp_state.h"

#include "host/core.h"
#include "host/errors.h"
#include "host/fix_gpp_log.h"
#include "packets/atom_vec_gpp.h"
#include "packets/participant.h"
#include "pair/fix_gpp_lists.h"
#include "pair/pair_gpp.h"

#include "atom.h"
#include "compute.h"
#include "force.h"
#include "modify.h"
#include "update.h"

#include <algorithm>
#include <array>
#include <utility>

using namespace LAMMPS_NS;

void FixGPPState::init() {
  pair = dynamic_cast<PairGPP *>(force->pair);
  measured = false;
  reads_tallies = true;
}

void FixGPPState::setup_post_neighbor() {
  if (!pair) return;
  if (!std::exchange(measured, true)) pair->measure_atoms();
  for (Compute *compute : modify->get_compute_list()) compute->setup();
  renew();
}

void FixGPPState::renew() {
  const std::vector<Compute *> computes = tallying_computes();
  if (reads_tallies && !computes.empty()) tally();
  for (Compute *compute : computes) compute->invoked_peratom = -1;
  for (Fix *group_fix : modify->get_fix_by_style("^GROUP$"))
    if (update->setupflag) group_fix->setup(0);
    else if (update->whichflag == 1) group_fix->post_force(0);
  apply_closures();
  // A set-up evaluates every variable, and so shows what later steps will need.
  if (update->setupflag)
    reads_tallies = std::any_of(computes.begin(), computes.end(), [](const Compute *compute) {
      return compute->invoked_peratom >= 0;
    });
  pair->follow_state();
  find_widths();
}

bool FixGPPState::refine(bool relaxed) { return relaxed && pair && pair->is_out_of_range(); }

std::vector<Compute *> FixGPPState::tallying_computes() const {
  std::vector<Compute *> computes;
  for (Compute *compute : modify->get_compute_list())
    if (compute->peatomflag || compute->pressatomflag) computes.push_back(compute);
  return computes;
}

void FixGPPState::tally() {
  FixGPPLists::install(lmp)->refresh_widths();
  update->eflag_global = update->eflag_atom = update->ntimestep;
  update->vflag_global = update->vflag_atom = update->ntimestep;
  force->pair->compute(ENERGY_GLOBAL | ENERGY_ATOM, VIRIAL_PAIR | VIRIAL_ATOM);
  for (Fix *fix : modify->get_fix_list())
    if ((fix->thermo_energy || fix->thermo_virial) &&
        (modify->get_fix_mask(fix) & FixConst::POST_FORCE))
      fix->post_force(VIRIAL_PAIR | VIRIAL_ATOM);
}

void FixGPPState::apply_closures() {
  const gpp_packets packets = gpp::packets_of(atom);
  std::vector<gpp::Participant *> participants = gpp::participants(lmp);
  std::stable_partition(participants.begin(), participants.end(),
                        [](const gpp::Participant *own) { return own->traits().claims != 0; });
  std::vector<std::pair<int, const Fix *>> claims;
  claims.reserve(participants.size());
  for (const gpp::Participant *own : participants)
    claims.emplace_back(own->traits().claims, dynamic_cast<const Fix *>(own));
  std::string fault;
  for (int i = 0; i < packets.count; i++) {
    packets.closure[i] = GPP_FIXED;
    const Fix *first = nullptr;
    for (const auto &[bits, closure] : claims) {
      if (!(atom->mask[i] & bits)) continue;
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
  gpp::raise_if_any(lmp, fault);
  for (gpp::Participant *own : participants) own->close(packets);
}

// An isothermal atom forgets its first guess as it relaxes. For any other the guess would fix the
// entropy or the state, so its width is settled at its temperature first.
void FixGPPState::find_widths() {
  const gpp_packets packets = gpp::packets_of(atom);
  const bool makes_points = gpp::joint_traits(lmp).makes_points, rerun = gpp::is_rerun(lmp);
  std::vector<int> guessed, others;
  const bool are_foreign = std::exchange(AtomVecGPP::of(atom)->has_foreign_widths, false);
  for (int i = 0; i < packets.count; i++) {
    if (are_foreign && gpp_packet_is_quasistatic(&packets, i)) packets.sigma[i] = 0;
    const bool lacks =
        gpp_packet_awaits_width(&packets, i) && !(makes_points && packets.closure[i] == GPP_FIXED);
    if (lacks) {
      packets.sigma[i] = gpp_packet_guess_sigma(&packets, i, pair->scales());
      gpp_packet_forget_terms(&packets, i);
    }
    if (lacks && packets.closure[i] != GPP_ISOTHERMAL) guessed.push_back(i);
    else if (rerun && gpp_packet_relaxes(&packets, i)) others.push_back(i);
  }
  if (packets.quantum && update->setupflag) warn_of_points(packets);
  int unsettled = !guessed.empty() || !others.empty();
  MPI_Allreduce(MPI_IN_PLACE, &unsettled, 1, MPI_INT, MPI_MAX, world);
  if (unsettled) settle(guessed, others);
  FixGPPLists *lists = FixGPPLists::install(lmp);
  if (update->setupflag) lists->refresh_widths();
  else if (unsettled) lists->invalidate();
}

void FixGPPState::warn_of_points(const gpp_packets &packets) {
  int has_width = 0;
  for (int i = 0; i < packets.count; i++) has_width |= !gpp_packet_is_point(&packets, i);
  MPI_Allreduce(MPI_IN_PLACE, &has_width, 1, MPI_INT, MPI_MAX, world);
  if (!has_width && atom->natoms > 0)
    gpp::warn_once(lmp, "GPP: no atom is under a closure or an integrator, so all are points, and "
                        "this result lacks the zero-point motion of quantum yes; add fix "
                        "gpp/isothermal 0 for the ground state");
}

// Relaxes these widths at fixed positions. Those that were guessed keep their temperatures.
void FixGPPState::settle(const std::vector<int> &guessed, const std::vector<int> &others) {
  constexpr int most_turns = 200;
  constexpr double tolerance = 1e-9;
  double change = 1;
  for (int turn = 0; turn < most_turns && change > tolerance; turn++) {
    FixGPPLists::install(lmp)->refresh_widths();
    force->pair->compute(0, 0);
    const gpp_packets packets = gpp::packets_of(atom);
    change = 0;
    for (const int i : guessed) {
      change = std::max(change, gpp_packet_settle(&packets, i, true, pair->sigma_limit() / 2));
      gpp_packet_forget_terms(&packets, i);
    }
    for (const int i : others)
      change = std::max(change, gpp_packet_settle(&packets, i, false, pair->sigma_limit() / 2));
    MPI_Allreduce(MPI_IN_PLACE, &change, 1, MPI_DOUBLE, MPI_MAX, world);
  }
  if (change > 1e3 * tolerance)
    gpp::warn(lmp, fmt::format("GPP: at these positions the widths did not settle, and still "
                               "change by {:.2}; relax the atoms first",
                               change));
}
