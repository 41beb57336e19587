#include "md/velocity_gpp.h"

#include "host/core.h"
#include "host/fix_gpp_log.h"
#include "host/lookup.h"
#include "host/value.h"
#include "md/fix_gpp_given.h"
#include "md/fix_gpp_md.h"
#include "packets/atom_vec_gpp.h"

#include "atom.h"
#include "domain.h"
#include "group.h"

#include <array>

using namespace LAMMPS_NS;

double VelocityGPP::twice_kinetic_energy(int bit) const {
  double sum = 0;
  for (int i = 0; i < atom->nlocal; i++)
    if (atom->mask[i] & bit) sum += atom->mass[atom->type[i]] * gpp_dot(atom->v[i], atom->v[i]);
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, world);
  return sum;
}

bool VelocityGPP::sums(int narg, char **arg) const {
  bool adds = false;
  for (int n = 2; n + 1 < narg; n++)
    if (std::string(arg[n]) == "sum") adds = utils::logical(FLERR, arg[n + 1], false, lmp);
  return adds;
}

void VelocityGPP::keep_heat(int group_index, double part, double added) const {
  const gpp_packets packets = gpp::packets_of(atom);
  for (int i = 0; i < packets.count; i++) {
    if (!(atom->mask[i] & group->bitmask[group_index])) continue;
    packets.temperature[i] = part * packets.temperature[i] + added;
    packets.sigma[i] = packets.beta[i] = 0;
  }
}

void VelocityGPP::create(int narg, char **arg, double temperature) {
  const gpp_packets packets = gpp::packets_of(atom);
  std::vector<std::array<double, 3>> means(packets.count);
  const int given_groups = FixGPPGiven::groups(lmp);
  const bool adds = sums(narg, arg);
  const int index = group->find(arg[0]);
  FixGPPMD *md = FixGPPMD::install(lmp);
  if (adds) md->absorb_velocities();
  for (int i = 0; i < packets.count && adds; i++)
    for (int c = 0; c < 3 && !gpp_velocity_is_heat(&packets, i, atom->v[i]); c++)
      if ((atom->mask[i] & given_groups) || md->holds.keeps(i, c)) means[i][c] = atom->v[i][c];
  Velocity::command(narg, arg);

  keep_heat(index, adds, temperature);
  const double share = FixGPPMD::share_among(static_cast<double>(group->count(index)));
  for (int i = 0; i < packets.count; i++) {
    if (!(atom->mask[i] & group->bitmask[index])) continue;
    gpp_velocity_show_heat(&packets, i, share, md->key_of(i), atom->v[i]);
    for (int c = 0; c < 3; c++) atom->v[i][c] += means[i][c];
  }
  gpp::say_once(lmp, "velocity create sets the temperature, where MD without a thermostat would "
                     "settle at half of it");
}

void VelocityGPP::command(int narg, char **arg) {
  if (narg < 3 || !domain->box_exist || group->find(arg[0]) < 0)
    return Velocity::command(narg, arg);
  AtomVecGPP::required_by(lmp, "Velocity");
  const std::string action = arg[1];
  const int index = group->find(arg[0]), bit = group->bitmask[index];
  const bool scales = action == "scale";
  atom->check_mass(FLERR);
  const bool heats = scales || action == "create";
  const double target =
      heats ? gpp::Value(lmp, "Velocity " + action, arg[2], gpp::Value::NOT_NEGATIVE).constant()
            : 0;
  // These replace the motion of a free body, which is not in its velocities.
  FixGPPMD *md = gpp::find_fix<FixGPPMD>(lmp);
  if (md && !scales && !sums(narg, arg)) md->drift = {};
  if (action == "create") return create(narg, arg, target);
  const double before = scales ? twice_kinetic_energy(bit) : 0;
  Velocity::command(narg, arg);

  if (action == "set" || action == "ramp") FixGPPGiven::add(lmp, bit);
  // Without this fix, velocities are mean ones, as for fix gpp/dynamics.
  if (!md) return;
  if (scales) keep_heat(index, before > 0 ? twice_kinetic_energy(bit) / before : 1, 0);
  else if (action == "set" && !sums(narg, arg) &&
           !std::count(arg + 2, arg + 5, std::string("NULL")))
    keep_heat(index, 0, 0);
}
