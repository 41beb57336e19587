#include "velocity_gpp.h"

#include "atom_vec_gpp.h"
#include "fix_gpp_md.h"
#include "fix_gpp_state.h"
#include "gpp_value.h"

#include "atom.h"
#include "domain.h"
#include "group.h"

using namespace LAMMPS_NS;

double VelocityGPP::twice_kinetic_energy(int bit) const {
  double sum = 0;
  for (int i = 0; i < atom->nlocal; i++)
    if (atom->mask[i] & bit) sum += atom->mass[atom->type[i]] * gpp_dot(atom->v[i], atom->v[i]);
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, world);
  return sum;
}

void VelocityGPP::command(int narg, char **arg) {
  if (narg < 3 || !domain->box_exist || group->find(arg[0]) < 0)
    return Velocity::command(narg, arg);
  const gpp_packets packets = AtomVecGPP::required_by(lmp, "Velocity")->packets();
  const std::string action = arg[1];
  const int index = group->find(arg[0]), bit = group->bitmask[index];
  const bool heats = action == "create" || action == "scale";
  const double target =
      heats ? GPPValue(lmp, "Velocity " + action, arg[2], GPPValue::NOT_NEGATIVE).constant() : 0;
  atom->check_mass(FLERR);
  const double before = twice_kinetic_energy(bit);
  Velocity::command(narg, arg);

  FixGPPState *state = FixGPPState::install(lmp);
  if (action == "set" || action == "ramp") state->given_groups |= bit;
  // Without this fix, velocities are mean ones, as for fix gpp/dynamics.
  const bool creates = action == "create";
  const FixGPPMD *md = creates ? FixGPPMD::install(lmp) : gpp_find_fix<FixGPPMD>(lmp);
  if (!md) return;
  bool adds = false;
  for (int n = 2; n + 1 < narg; n++)
    if (std::string(arg[n]) == "sum") adds = utils::logical(FLERR, arg[n + 1], false, lmp);
  const bool stops = action == "set" && !adds && !std::count(arg + 2, arg + 5, std::string("NULL"));
  if (!heats && !stops) return;

  // The part of its temperature that an atom keeps.
  double kept = creates && adds;
  if (action == "scale") kept = before > 0 ? twice_kinetic_energy(bit) / before : 1;
  const double share = md->share_in(index);
  for (int i = 0; i < packets.count; i++) {
    if (!(atom->mask[i] & bit)) continue;
    packets.temperature[i] = kept * packets.temperature[i] + (creates ? target : 0);
    packets.sigma[i] = packets.beta[i] = 0;
    if (creates) gpp_velocity_show_heat(&packets, i, share, md->key_of(i), atom->v[i]);
  }
  if (creates)
    state->say_once("velocity create sets the temperature, where MD without a thermostat would "
                    "settle at half of it");
}
