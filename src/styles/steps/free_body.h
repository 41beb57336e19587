#ifndef LMP_GPP_FREE_BODY_H
#define LMP_GPP_FREE_BODY_H

#include "host/core.h"
#include "steps/loads.h"

namespace LAMMPS_NS::gpp {

// Finds a net force that nothing can ever balance: no atom is held in its direction, and no load
// changes as the body moves that way. It needs no knowledge of any fix. All calls are collective.
class FreeBody : protected Pointers {
public:
  // `constrain` zeroes the forces that must not act, and `extent` measures the sample.
  FreeBody(LAMMPS *lmp, Loads &loads, std::function<void()> constrain,
           std::function<double()> extent);

  void forget() { was_free = {}; } // for new fixes
  // These leave the atoms' forces as they are, but not the outputs of the fixes.
  std::array<double, 3> acceleration();
  void stop_where_held(double velocity[3]); // of the body as a whole
  // Raises an error if the net force alone is above the tolerance.
  void refuse_net_force(const std::string &command, const gpp_solver_settings &settings);
  double summed_load = 0; // over all atoms and components, as those last found it

private:
  Loads &loads;
  std::function<void()> constrain;
  std::function<double()> extent;
  std::array<bool, 3> was_free{};

  // Those of the forces' components, squares and sizes, when the fixes are given `test` on each
  // atom.
  enum { SQUARES = 3, SIZES };
  using Sums = std::array<double, SIZES + 1>;
  Sums sum_forces(double test);
  bool meets_no_load(int c, double direction, const Sums &sums);
  std::array<double, 3> free_part(const double *direction);
  std::array<double, 3> net_force();
};

} // namespace LAMMPS_NS::gpp

#endif
