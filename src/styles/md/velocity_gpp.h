#ifdef COMMAND_CLASS
// clang-format off
CommandStyle(velocity/gpp,VelocityGPP);
// clang-format on
#else

#ifndef LMP_VELOCITY_GPP_H
#define LMP_VELOCITY_GPP_H

#include "velocity.h"

namespace LAMMPS_NS {

// The stock command, with what it does to the thermal motion done to the packets.
class VelocityGPP : public Velocity {
public:
  using Velocity::Velocity;
  void command(int narg, char **arg) override;

private:
  double twice_kinetic_energy(int bit) const;
  bool sums(int narg, char **arg) const; // whether the arguments say sum yes
  // Sets each temperature to `part` of itself plus `added`. The next run finds the widths.
  void keep_heat(int group_index, double part, double added) const;
  void create(int narg, char **arg, double temperature);
};

} // namespace LAMMPS_NS

#endif
#endif
