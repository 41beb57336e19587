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
};

} // namespace LAMMPS_NS

#endif
#endif
