#ifndef LMP_GPP_INTERLUDE_H
#define LMP_GPP_INTERLUDE_H

#include "host/overrides.h"
#include "steps/loads.h"

#include <functional>
#include <string>

namespace LAMMPS_NS {
class PairGPP;
}

namespace LAMMPS_NS::gpp {

// Work between runs that starts from the last relaxed state, and puts everything back. No observer,
// dump or thermo output sees it, and the timestep stands still. All calls are collective.
class Interlude : protected Pointers {
protected:
  Interlude(LAMMPS *lmp, std::string command);

  // Does `work` as if the last run went on, and then evaluates so that its output is current again.
  void resume(const std::function<void()> &work);
  // Within that: does `excursion` with fresh lists, and then restores the atoms and the box.
  void take_excursion(const std::function<void()> &excursion);

  void initialise();
  void evaluate(int energy_flags, int virial_flags, bool has_loads);

  const std::string command;
  Loads loads;
  PairGPP *pair;
  Driver driver = Driver::LOAD_STEPS;

private:
  void resume_last_run(Overrides &overrides);
};

} // namespace LAMMPS_NS::gpp

#endif
