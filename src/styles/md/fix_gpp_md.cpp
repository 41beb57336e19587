#include "md/fix_gpp_md.h"

#include "host/atom_id.h"
#include "host/errors.h"
#include "host/files.h"
#include "host/fix_gpp_log.h"
#include "md/fix_gpp_given.h"
#include "md/fix_gpp_ledger.h"
#include "md/stand_in.h"
#include "md/verlet_gpp.h"
#include "packets/atom_vec_gpp.h"
#include "packets/mesh_record.h"

#include "atom.h"
#include "force.h"
#include "update.h"

#include <cstring>
#include <utility>

using namespace LAMMPS_NS;

namespace {

constexpr double RESTART_VERSION = 1;

double hash_of(const std::string &name) {
  uint64_t hash = 0;
  for (const unsigned char letter : name) hash = gpp_hash(hash + letter);
  return gpp_uniform(hash);
}

// No fix's ID has a space in it.
double key_of_drift(int c) { return hash_of(fmt::format("drift {}", c)); }

} // namespace

FixGPPMD::FixGPPMD(LAMMPS *lmp, int narg, char **arg)
    : Fix(lmp, narg, arg), holds(lmp), baths(lmp, holds) {
  AtomVecGPP::required_by(lmp, "Fix GPP/MD");
  virial_global_flag = virial_peratom_flag = thermo_virial = restart_global = 1;
  hide_virial();
}

int FixGPPMD::setmask() {
  return FixConst::POST_FORCE | FixConst::MIN_POST_FORCE | FixConst::POST_RUN;
}

bool FixGPPMD::translating() const {
  return update->whichflag == 1 && dynamic_cast<VerletGPP *>(update->integrate) &&
         gpp::run_relaxes(lmp);
}

void FixGPPMD::init() {
  hide_virial();
  for (gpp::StandIn *stand_in : gpp::find_fixes<gpp::StandIn>(lmp))
    if (reservoirs.count(hash_of(stand_in->fix->id)))
      stand_in->reservoir = reservoirs[hash_of(stand_in->fix->id)];
  for (int c = 0; c < 3; c++)
    if (reservoirs.count(key_of_drift(c))) drift.velocity[c] = reservoirs[key_of_drift(c)];
  reservoirs.clear();
}

uint64_t FixGPPMD::key_of(int i) const { return gpp::atom_id(atom, i); }

// Where no bath has given them a temperature, they start at the mean of the free atoms.
void FixGPPMD::warm_held_nodes(const gpp_packets &packets) const {
  if (!gpp::find_mesh(lmp)) return;
  std::array<double, 2> sums{};
  for (int i = 0; i < packets.count; i++)
    if (holds.vibrates(i))
      sums = {sums[0] + packets.weight[i] * packets.temperature[i], sums[1] + packets.weight[i]};
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), 2, MPI_DOUBLE, MPI_SUM, world);
  for (int i = 0; i < packets.count && sums[1] > 0; i++)
    if (!holds.vibrates(i) && holds.is_warm(i) && packets.closure[i] == GPP_FIXED &&
        packets.temperature[i] == 0)
      packets.temperature[i] = sums[0] / sums[1];
}

void FixGPPMD::apply_stand_ins(const gpp_packets &packets) {
  if (std::exchange(opens_ledger, false)) FixGPPLedger::install(lmp)->open(*this);
  baths.close(packets);
  warm_held_nodes(packets);
  for (int i = 0; i < packets.count; i++) {
    if (packets.closure[i] != GPP_FIXED) continue;
    if (!holds.is_warm(i)) packets.temperature[i] *= holds.is_frozen(i);
    // An entropy can be kept only once the packet has relaxed at its temperature.
    else if (gpp_packet_is_point(&packets, i))
      gpp_packet_make_isothermal(&packets, i, packets.temperature[i]);
    else gpp_packet_make_isentropic(&packets, i);
  }
  for (gpp::StandIn *stand_in : gpp::find_fixes<gpp::StandIn>(lmp))
    stand_in->measure_unseen_heat(share_among(static_cast<double>(atom->natoms)));
}

bool FixGPPMD::has_baths() const {
  return gpp::has_thermostat(lmp) || gpp::joint_traits(lmp).claims ||
         !modify->get_fix_by_style("^viscous$").empty();
}

double FixGPPMD::add_heat(double energy) const {
  const gpp_packets packets = gpp::packets_of(atom);
  double heat = 0;
  for (int i = 0; i < packets.count; i++)
    if (holds.is_warm(i)) heat -= packets.weight[i] * gpp_packet_warming(&packets, i, 0).heat;
  MPI_Allreduce(MPI_IN_PLACE, &heat, 1, MPI_DOUBLE, MPI_SUM, world);
  const double part = heat > 0 ? std::max(energy / heat, -1.0) : 0;
  for (int i = 0; i < packets.count; i++)
    if (holds.is_warm(i)) {
      packets.temperature[i] *= 1 + part;
      packets.sigma[i] = 0;
    }
  return part;
}

gpp::Traits FixGPPMD::traits() const {
  gpp::Traits own;
  own.makes_points = true;
  return own;
}

void FixGPPMD::close(const gpp_packets &packets) {
  hide_virial();
  const bool shows_heat = translating();
  if (shows_heat) apply_stand_ins(packets);
  for (int i = 0; i < packets.count; i++)
    if (packets.closure[i] == GPP_FIXED) packets.sigma[i] = packets.beta[i] = 0;
    else if (!shows_heat && gpp_velocity_is_heat(&packets, i, atom->v[i]))
      std::fill_n(atom->v[i], 3, 0);
}

void FixGPPMD::absorb_velocities() {
  const gpp_packets packets = gpp::packets_of(atom);
  const int given_groups = FixGPPGiven::groups(lmp);
  gpp_motion motion{};
  for (int i = 0; i < packets.count; i++)
    if (holds.is_free(i) && packets.temperature[i] == 0 && !(atom->mask[i] & given_groups))
      gpp_motion_add(&motion, atom->mass[atom->type[i]], atom->v[i]);
  MPI_Allreduce(MPI_IN_PLACE, &motion, sizeof motion / sizeof(double), MPI_DOUBLE, MPI_SUM, world);
  const double temperature = gpp_motion_temperature(&motion, &packets.units);
  for (int i = 0; i < packets.count; i++)
    if (holds.vibrates(i) && packets.temperature[i] == 0 && !(atom->mask[i] & given_groups))
      packets.temperature[i] = temperature;
  if (temperature > 0)
    gpp::say_once(lmp, fmt::format("the velocities of {} atoms become a temperature of {:.6}",
                                   motion.count, temperature));
}

// A thermostat's atoms come last, and so decide.
std::vector<double> FixGPPMD::shares_of_heat() const {
  std::vector<double> shares(atom->nlocal, share_among(static_cast<double>(atom->natoms)));
  for (const bool thermostats : {false, true})
    for (const gpp::StandIn *stand_in : gpp::find_fixes<gpp::StandIn>(lmp)) {
      if (stand_in->thermostats() != thermostats) continue;
      const std::vector<int> acts = stand_in->components(stand_in->fix->groupbit);
      auto count = static_cast<double>(atom->nlocal - std::count(acts.begin(), acts.end(), 0));
      MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPI_DOUBLE, MPI_SUM, world);
      for (int i = 0; i < atom->nlocal; i++)
        if (acts[i]) shares[i] = share_among(count);
    }
  return shares;
}

void FixGPPMD::show_heat(int virial_flags) {
  const std::vector<double> shares = shares_of_heat();
  std::vector<double> velocities(3 * shares.size());
  const gpp_packets packets = gpp::packets_of(atom);
  for (std::size_t i = 0; i < shares.size(); i++)
    gpp_velocity_show_heat(&packets, static_cast<int>(i), shares[i], key_of(static_cast<int>(i)),
                           &velocities[3 * i]);
  holds.set_free_velocities(velocities);
  cancel_kinetic_pressure(virial_flags);
}

void FixGPPMD::cancel_kinetic_pressure(int virial_flags) {
  v_init(virial_flags | VIRIAL_PAIR);
  const gpp_packets packets = gpp::packets_of(atom);
  for (int i = 0; i < packets.count && evflag; i++) {
    if (!holds.vibrates(i)) continue;
    std::array<double, 3> heat{};
    for (int c = 0; c < 3; c++) heat[c] = holds.keeps(i, c) ? 0 : atom->v[i][c];
    std::array<double, 6> part{};
    gpp_velocity_virial(&packets, i, heat.data(), part.data());
    v_tally(i, part.data());
  }
}

void FixGPPMD::setup(int vflag) {
  if (translating()) show_heat(vflag);
  else v_init(vflag);
}

void FixGPPMD::min_post_force(int vflag) {
  if (!translating()) v_init(vflag);
}

// After real MD the heat is in the velocities again.
void FixGPPMD::post_run() {
  if (update->whichflag != 1 || update->nsteps == 0 || gpp::run_relaxes(lmp)) return;
  const gpp_packets packets = gpp::packets_of(atom);
  for (int i = 0; i < packets.count; i++)
    if (packets.closure[i] == GPP_FIXED) packets.temperature[i] = 0;
}

void FixGPPMD::write_restart(FILE *file) {
  std::vector<double> record = {RESTART_VERSION, 0};
  for (const gpp::StandIn *stand_in : gpp::find_fixes<gpp::StandIn>(lmp)) {
    record.insert(record.end(), {hash_of(stand_in->fix->id), stand_in->reservoir});
    record[1]++;
  }
  for (int c = 0; c < 3; c++) {
    if (drift.velocity[c] == 0) continue;
    record.insert(record.end(), {key_of_drift(c), drift.velocity[c]});
    record[1]++;
  }
  gpp::write_restart(lmp, "Run_style verlet/gpp", file, record);
}

void FixGPPMD::restart(char *buffer) {
  constexpr double most_fixes = 1000;
  std::array<double, 2> entry{};
  std::memcpy(entry.data(), buffer, sizeof entry);
  if (entry[0] != RESTART_VERSION || !(entry[1] >= 0 && entry[1] <= most_fixes))
    error->all(FLERR, "Run_style verlet/gpp: the restart file is damaged, or from a newer GPP; use "
                      "another file or a newer GPP");
  for (std::size_t n = 1, count = static_cast<std::size_t>(entry[1]); n <= count; n++) {
    std::memcpy(entry.data(), buffer + n * sizeof entry, sizeof entry);
    reservoirs[entry[0]] = entry[1];
  }
}
