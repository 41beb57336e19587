// Shows the core's solver what the stock fix neb has just found.
#ifndef LMP_GPP_BAND_H
#define LMP_GPP_BAND_H

#include "host/core.h"

#include "pointers.h"

#include <array>
#include <vector>

namespace LAMMPS_NS::gpp {

class Band : protected Pointers {
public:
  using Pointers::Pointers;

  // Call in the set-up. Refuses replicas that are not the same model. Collective over them.
  void attach();
  // Call after an evaluation. The result lasts until the next call.
  gpp_band *describe();

private:
  gpp_band band{};
  std::vector<std::array<double, 3>> tangent;
  std::vector<unsigned char> member;
};

// These are for the time that neb runs. The climber is -1 in its first stage.
int climber_of_band(const LAMMPS *lmp);
double energy_in_band(const LAMMPS *lmp); // of this replica
bool band_has_converged(const LAMMPS *lmp);

} // namespace LAMMPS_NS::gpp

#endif
