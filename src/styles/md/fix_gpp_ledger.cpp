#include "md/fix_gpp_ledger.h"

#include "heat/fix_gpp_onsager.h"
#include "host/box.h"
#include "host/fix_gpp_log.h"
#include "md/fix_gpp_md.h"
#include "md/stand_in.h"
#include "pair/pair_gpp.h"

#include "domain.h"

#include <utility>

using namespace LAMMPS_NS;

namespace {

constexpr const char *COMMAND = "Run_style verlet/gpp";
// Of the speed of sound. A load that fast raises MD's stress by this share of the modulus.
constexpr double SLOW_ENOUGH = 0.01;
// In spacings: sound travels this far while an instability grows, however small the box.
constexpr double SHORTEST_WAY = 30;

} // namespace

FixGPPLedger::State FixGPPLedger::survey() const {
  const Pair *pair = force->pair;
  const double *weight = gpp::packets_of(atom).weight;
  std::array<double, 8> sums{};
  for (int c = 0; c < 6; c++) sums[c] = pair->virial[c < 3 ? c : 8 - c];
  sums[6] = pair->eng_vdwl;
  for (int i = 0; i < atom->nlocal; i++)
    sums[7] +=
        weight[i] * force->mvv2e * atom->mass[atom->type[i]] * gpp_dot(atom->v[i], atom->v[i]) / 2;
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), sums.size(), MPI_DOUBLE, MPI_SUM, world);

  State now{};
  now.volume = domain->xprd * domain->yprd * domain->zprd;
  now.energy = sums[6] + sums[7] + (pair->tail_flag ? pair->etail / now.volume : 0);
  now.frame = gpp::frame_of(domain);
  now.factor = PairGPP::required_by(lmp, COMMAND)->factor();
  now.scaled_energy = sums[6];
  now.atoms = atom->natoms;
  now.step = update->ntimestep;
  for (int c = 0; c < 6; c++) {
    now.virial[c] = sums[c] + (c < 3 && pair->tail_flag ? pair->ptail / now.volume : 0);
    for (const gpp::StandIn *stand_in : gpp::find_fixes<gpp::StandIn>(lmp))
      if (stand_in->controls(c)) now.pressures[c] = stand_in->true_pressures()[c];
  }
  return now;
}

void FixGPPLedger::mark(const double *pair_forces) {
  last = survey();
  opening = false;
  gpp::LedgerEntry *entries = records();
  for (int i = 0; i < atom->nlocal; i++)
    for (int c = 0; c < 3; c++) {
      entries[i].position[c] = atom->x[i][c];
      entries[i].force[c] = pair_forces[3 * i + c];
    }
}

void FixGPPLedger::open(const FixGPPMD &md) {
  const gpp_packets packets = gpp::packets_of(atom);
  double unshown = 0;
  if (md.equipartitions || gpp::has_thermostat(lmp)) {
    // The energy is to be that of packets under a closure, and their entropies must stay as they
    // are.
    const std::vector<double> harmonic(packets.harmonic, packets.harmonic + packets.count),
        anharmonic(packets.anharmonic, packets.anharmonic + packets.count);
    for (int i = 0; i < packets.count; i++) gpp_packet_forget_terms(&packets, i);
    force->pair->compute(ENERGY_GLOBAL, VIRIAL_PAIR);
    for (int i = 0; i < packets.count; i++)
      unshown +=
          packets.weight[i] * packets.temperature[i] * gpp_packet_booked_entropy(&packets, i);
    std::copy(harmonic.begin(), harmonic.end(), packets.harmonic);
    std::copy(anharmonic.begin(), anharmonic.end(), packets.anharmonic);
  }
  mark(atom->f[0]);
  opening = true;
  // Packets that have no width yet show only the kinetic half of the heat that they were given.
  for (int i = 0; i < packets.count && md.equipartitions; i++)
    if (gpp_packet_is_point(&packets, i) && md.holds.is_warm(i))
      unshown += packets.weight[i] * force->mvv2e * atom->mass[atom->type[i]] *
                 gpp_dot(atom->v[i], atom->v[i]) / 2;
  MPI_Allreduce(MPI_IN_PLACE, &unshown, 1, MPI_DOUBLE, MPI_SUM, world);
  last.energy += unshown;
}

// This and the next return the work of the loads, and raise `distance` to how far they have moved.
double FixGPPLedger::follow_atoms(const gpp_path &path, const gpp::Holds &holds,
                                  const double *forces, double growth, double &distance) {
  const gpp_scales *scales = PairGPP::required_by(lmp, COMMAND)->scales();
  const double least_load = 1e-3 * scales->stiffness * scales->spacing;
  enum { WORK, LOAD, LOADED_MOVE, SUMS };
  std::array<double, SUMS> sums{};
  double farthest = 0;
  gpp::LedgerEntry *entries = records();
  for (int i = 0; i < atom->nlocal; i++, forces += 3) {
    std::array<double, 3> move{};
    gpp_path_move(&path, entries[i].position.data(), atom->x[i], move.data());
    // At rest, the load on an atom is the opposite of the pair style's force.
    const double at_end = -gpp_dot(forces, move.data()), load = std::sqrt(gpp_dot(forces, forces));
    for (int c = 0; c < 3; c++) {
      const gpp_path_leg leg = {move[c], opening ? 0 : forces[c] - entries[i].force[c]};
      sums[WORK] -= gpp_path_work(forces[c], leg, std::exchange(entries[i].legs[c], leg), growth);
    }
    if (!holds.vibrates(i)) {
      farthest = std::max(farthest, std::sqrt(gpp_dot(move.data(), move.data())));
    } else if (load > least_load) {
      sums[LOAD] += load;
      sums[LOADED_MOVE] += std::abs(at_end);
    }
  }
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), SUMS, MPI_DOUBLE, MPI_SUM, world);
  MPI_Allreduce(MPI_IN_PLACE, &farthest, 1, MPI_DOUBLE, MPI_MAX, world);
  distance = std::max({distance, farthest, sums[LOAD] > 0 ? sums[LOADED_MOVE] / sums[LOAD] : 0});
  return sums[WORK];
}

double FixGPPLedger::follow_box(const gpp_path &path, const State &now, double growth,
                                double &distance) {
  const std::array<int, 6> across = {0, 1, 2, 2, 2, 1};
  const double shortest = SHORTEST_WAY * PairGPP::required_by(lmp, COMMAND)->scales()->spacing;
  const std::vector<gpp::StandIn *> stand_ins = gpp::find_fixes<gpp::StandIn>(lmp);
  double work = 0;
  for (int c = 0; c < 6; c++) {
    const auto barostat = std::find_if(stand_ins.begin(), stand_ins.end(),
                                       [c](const gpp::StandIn *own) { return own->controls(c); });
    const bool is_driven = barostat == stand_ins.end();
    const auto push_of = [&](const State &state) {
      return is_driven ? state.virial[c] : state.pressures[c] * state.volume / force->nktv2p;
    };
    const gpp_path_leg leg = {path.strain[c], push_of(now) - push_of(last)};
    const double own = -gpp_path_work(push_of(now), leg, std::exchange(box_legs[c], leg), growth);
    work += own;
    if (!is_driven) (*barostat)->reservoir -= own;
    else
      distance = std::max(distance, std::abs(path.strain[c]) *
                                        std::max(path.middle[across[c]] / 2, shortest));
  }
  return work;
}

// Each thermostat gives what its own atoms take up and pass on. The rest is shared by their
// numbers. A heat that is not known is NaN.
void FixGPPLedger::share_heat(const gpp::Holds &holds, double heat, double time) const {
  const FixGPPOnsager *onsager = FixGPPOnsager::find(lmp);
  const double *weight = gpp::packets_of(atom).weight;
  std::vector<std::pair<gpp::StandIn *, double>> sizes;
  double atoms = 0;
  for (gpp::StandIn *stand_in : gpp::find_fixes<gpp::StandIn>(lmp)) {
    if (!stand_in->thermostats()) continue;
    const std::vector<int> acts = stand_in->components(stand_in->fix->groupbit);
    std::array<double, 2> sums = {0, std::exchange(stand_in->heat_given, 0)};
    for (int i = 0; i < atom->nlocal; i++) {
      if (!acts[i] || !holds.vibrates(i)) continue;
      sums[0] += weight[i];
      if (onsager) sums[1] -= time * onsager->power_gained(i);
    }
    MPI_Allreduce(MPI_IN_PLACE, sums.data(), 2, MPI_DOUBLE, MPI_SUM, world);
    stand_in->reservoir -= sums[1];
    heat -= sums[1];
    atoms += sums[0];
    sizes.emplace_back(stand_in, sums[0]);
  }
  for (const auto &[stand_in, size] : sizes)
    if (size > 0 && std::isfinite(heat)) stand_in->reservoir -= heat * size / atoms;
}

double FixGPPLedger::book(const gpp::Holds &holds, const std::vector<double> &pair_forces,
                          bool conducts, double growth) {
  const State now = survey();
  const gpp_path path = gpp_path_between(&last.frame, &now.frame);
  const double time = update->dt * static_cast<double>(now.step - last.step);
  double distance = 0, work = follow_box(path, now, growth, distance);
  // Atoms that come or go bring an energy that is no heat.
  work += now.atoms == last.atoms ? follow_atoms(path, holds, pair_forces.data(), growth, distance)
                                  : NAN;
  work += (now.factor - last.factor) *
          (now.scaled_energy / now.factor + last.scaled_energy / last.factor) / 2;
  const double heat = now.energy - last.energy - work;
  share_heat(holds, heat, time);
  for (gpp::StandIn *stand_in : gpp::find_fixes<gpp::StandIn>(lmp))
    stand_in->lacks_conduction |= conducts && stand_in->thermostats();
  if (time > 0) distance_moved += distance;
  duration += time;
  mark(pair_forces.data());
  return heat;
}

double FixGPPLedger::vibration_period() const {
  double mass = 0;
  for (int i = 0; i < atom->nlocal; i++)
    mass += atom->mass[atom->type[i]] / static_cast<double>(atom->natoms);
  MPI_Allreduce(MPI_IN_PLACE, &mass, 1, MPI_DOUBLE, MPI_SUM, world);
  const double stiffness = PairGPP::required_by(lmp, COMMAND)->scales()->stiffness;
  return 2 * GPP_PI * std::sqrt(mass * force->mvv2e / stiffness);
}

void FixGPPLedger::post_run() {
  const double distance = std::exchange(distance_moved, 0), time = std::exchange(duration, 0);
  if (distance == 0) return;
  const gpp_scales *scales = PairGPP::required_by(lmp, COMMAND)->scales();
  const double sound = GPP_PI * scales->spacing / vibration_period();
  if (distance / time > SLOW_ENOUGH * sound && distance > 0.04 * scales->spacing)
    gpp::warn_once(
        lmp,
        fmt::format("{}: the loads moved at {:.2g} % of the speed of sound. In MD, inertia then "
                    "makes waves and delays yield; GPP gives the limit of slow loading",
                    COMMAND, 100 * distance / (time * sound)),
        "inertia");
}
