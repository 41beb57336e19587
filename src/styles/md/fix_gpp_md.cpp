#include "md/fix_gpp_md.h"

#include "host/errors.h"
#include "host/fix_gpp_log.h"
#include "md/fix_gpp_given.h"
#include "md/stand_in.h"
#include "md/verlet_gpp.h"
#include "packets/atom_vec_gpp.h"

#include "atom.h"
#include "force.h"
#include "group.h"
#include "update.h"

using namespace LAMMPS_NS;

FixGPPMD::FixGPPMD(LAMMPS *lmp, int narg, char **arg) : Fix(lmp, narg, arg) {
  AtomVecGPP::required_by(lmp, "Fix GPP/MD");
  virial_global_flag = virial_peratom_flag = thermo_virial = 1;
  hide_virial();
}

int FixGPPMD::setmask() {
  return FixConst::POST_FORCE | FixConst::MIN_POST_FORCE | FixConst::POST_RUN;
}

bool FixGPPMD::translating() const {
  return update->whichflag == 1 && dynamic_cast<VerletGPP *>(update->integrate) &&
         gpp::run_relaxes(lmp);
}

int *FixGPPMD::held() const { return AtomVecGPP::of(atom)->held; }

uint64_t FixGPPMD::key_of(int i) const { return atom->tag_enable ? atom->tag[i] : i; }

double FixGPPMD::share_in(int group_index) const {
  const auto count = static_cast<double>(group->count(group_index));
  return count > 1 ? 1 - 1 / count : 1;
}

void FixGPPMD::apply_stand_ins(const gpp_packets &packets) {
  int integrated = 0;
  std::string fault;
  for (const gpp::StandIn *stand_in : gpp::find_fixes<gpp::StandIn>(lmp)) {
    const Fix *fix = stand_in->fix;
    if (fix->time_integrate) integrated |= fix->groupbit;
    if (!stand_in->thermostats()) continue;
    const std::vector<double> targets = stand_in->temperatures();
    for (int i = 0; i < packets.count; i++) {
      if (!(atom->mask[i] & fix->groupbit) || !vibrates(i)) continue;
      if (packets.closure[i] != GPP_FIXED && fault.empty())
        fault = fmt::format("Atom {} is under fix {} ({}) and another thermostat or closure; use "
                            "groups that do not overlap",
                            atom->tag[i], fix->id, fix->style);
      gpp_packet_make_isothermal(&packets, i, targets[i]);
    }
  }
  gpp::raise_if_any(lmp, fault);
  for (int i = 0; i < packets.count; i++) {
    if (packets.closure[i] != GPP_FIXED) continue;
    if (!vibrates(i)) packets.temperature[i] *= held()[i] == FROZEN;
    // An entropy can be kept only once the packet has relaxed at its temperature.
    else if (packets.sigma[i] == 0) gpp_packet_make_isothermal(&packets, i, packets.temperature[i]);
    else if (atom->mask[i] & integrated) gpp_packet_make_isentropic(&packets, i);
  }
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

void FixGPPMD::find_held(int moved_groups) {
  int relaxing = gpp::joint_traits(lmp).claims;
  for (const gpp::StandIn *stand_in : gpp::find_fixes<gpp::StandIn>(lmp))
    if (stand_in->fix->time_integrate) relaxing |= stand_in->fix->groupbit;
  constexpr double mark = 0.7315e30;
  std::fill_n(atom->f[0], 3 * atom->nlocal, mark);
  for (Fix *fix : modify->get_fix_by_style("^setforce")) fix->min_post_force(0);

  const gpp_packets packets = gpp::packets_of(atom);
  int *bits = held();
  for (int i = 0; i < packets.count; i++) {
    bits[i] = atom->mask[i] & moved_groups ? MOVED : atom->mask[i] & relaxing ? 0 : FROZEN;
    if (bits[i] == FROZEN) continue;
    for (int c = 0; c < 3 && bits[i] != MOVED; c++) bits[i] |= (atom->f[i][c] != mark) << c;
    if (bits[i] && gpp_velocity_is_heat(&packets, i, atom->v[i])) std::fill_n(atom->v[i], 3, 0);
  }
}

void FixGPPMD::absorb_velocities() {
  const gpp_packets packets = gpp::packets_of(atom);
  const int given_groups = FixGPPGiven::groups(lmp);
  gpp_motion motion{};
  for (int i = 0; i < packets.count; i++)
    if (!held()[i] && packets.temperature[i] == 0 && !(atom->mask[i] & given_groups))
      gpp_motion_add(&motion, atom->mass[atom->type[i]], atom->v[i]);
  MPI_Allreduce(MPI_IN_PLACE, &motion, sizeof motion / sizeof(double), MPI_DOUBLE, MPI_SUM, world);
  const double temperature = gpp_motion_temperature(&motion, &packets.units);
  for (int i = 0; i < packets.count; i++)
    if (vibrates(i) && packets.temperature[i] == 0 && !(atom->mask[i] & given_groups))
      packets.temperature[i] = temperature;
  if (temperature > 0)
    gpp::say_once(lmp, fmt::format("the velocities of {} atoms become a temperature of {:.6}",
                                   motion.count, temperature));
}

void FixGPPMD::warn_of_streaming() const {
  const gpp_packets packets = gpp::packets_of(atom);
  const int given_groups = FixGPPGiven::groups(lmp);
  int streaming = 0;
  for (int i = 0; i < packets.count; i++) {
    const double *velocity = atom->v[i];
    if (!held()[i] && (atom->mask[i] & given_groups))
      streaming |= gpp_dot(velocity, velocity) > 0 && !gpp_velocity_is_heat(&packets, i, velocity);
  }
  MPI_Allreduce(MPI_IN_PLACE, &streaming, 1, MPI_INT, MPI_MAX, world);
  if (streaming)
    gpp::warn(lmp, "Run_style verlet/gpp: velocity set and ramp move only atoms that fix "
                   "setforce holds; the others go to their equilibrium at once");
}

void FixGPPMD::drift(double time) {
  for (int i = 0; i < atom->nlocal; i++)
    for (int c = 0; c < 3; c++)
      if (drifts(i, c)) atom->x[i][c] += time * atom->v[i][c];
}

double FixGPPMD::fastest_drift() const {
  double fastest = 0;
  for (int i = 0; i < atom->nlocal; i++)
    for (int c = 0; c < 3; c++)
      if (drifts(i, c)) fastest = std::max(fastest, std::abs(atom->v[i][c]));
  return fastest;
}

void FixGPPMD::hold_frozen_atoms(double **forces) const {
  const int *bits = held();
  for (int i = 0; i < atom->nlocal; i++)
    if (bits[i] == FROZEN) std::fill_n(forces[i], 3, 0);
}

void FixGPPMD::show_heat(int virial_flags) {
  // A thermostat's group comes last, and so decides.
  std::vector<std::pair<int, double>> shares = {{1, share_in(0)}};
  for (const bool thermostats : {false, true})
    for (const gpp::StandIn *stand_in : gpp::find_fixes<gpp::StandIn>(lmp))
      if (stand_in->thermostats() == thermostats)
        shares.emplace_back(stand_in->fix->groupbit, share_in(stand_in->fix->igroup));

  v_init(virial_flags | VIRIAL_PAIR);
  const gpp_packets packets = gpp::packets_of(atom);
  for (int i = 0; i < packets.count; i++) {
    if (!vibrates(i)) continue;
    double share = 1;
    for (const auto &[bit, own] : shares) share = atom->mask[i] & bit ? own : share;
    std::array<double, 3> v{};
    gpp_velocity_show_heat(&packets, i, share, key_of(i), v.data());
    for (int c = 0; c < 3; c++)
      if (drifts(i, c)) v[c] = 0;
      else atom->v[i][c] = v[c];
    std::array<double, 6> part{};
    gpp_velocity_virial(&packets, i, v.data(), part.data());
    if (evflag) v_tally(i, part.data());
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
