#ifdef COMMAND_CLASS
// clang-format off
CommandStyle(replicate,ReplicateGPP);
// clang-format on
#else

#ifndef LMP_REPLICATE_GPP_H
#define LMP_REPLICATE_GPP_H

#include "replicate.h"

#include <vector>

namespace LAMMPS_NS {

// The stock command makes its atoms anew, and knows only the built-in atom styles. So it is given
// plain atoms, whose velocities say where their state is kept meanwhile.
class ReplicateGPP : public Replicate {
public:
  using Replicate::Replicate;
  void command(int narg, char **arg) override;

private:
  std::vector<double> kept; // by atom: the velocity, and the fields that restart files hold

  void take_state();
  void return_state();
};

} // namespace LAMMPS_NS

#endif
#endif
