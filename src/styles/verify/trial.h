#ifndef LMP_GPP_TRIAL_H
#define LMP_GPP_TRIAL_H

#include "host/core.h"
#include "host/overrides.h"
#include "steps/loads.h"

#include <array>
#include <string>

namespace LAMMPS_NS {
struct FixGPPWalkers;
class PairGPP;
class Region;
} // namespace LAMMPS_NS

namespace LAMMPS_NS::gpp {

// Runs MD from the packets, under the loads of the last step, and then puts everything back.
// No observer, dump or thermo output sees it, and the timestep stands still.
class Trial : protected Pointers {
public:
  struct Wishes {
    int steps;
    int seed = 1;
    double timestep = 0;      // or 0 for one that suits the atoms
    Region *region = nullptr; // or NULL for all atoms
  };
  struct Outcome {
    std::array<double, GPP_QUANTITIES> packets;
    std::array<gpp_comparison, GPP_QUANTITIES> md;
    gpp_departures departures;
    double time, temperature;
    std::string warning; // of the packets' state, whatever MD did
  };

  Trial(LAMMPS *lmp, const Wishes &wishes);
  Outcome run(); // collective

private:
  Wishes wishes;
  Outcome outcome{};
  Loads loads;
  PairGPP *pair;
  FixGPPWalkers *walkers = nullptr;
  Driver driver = Driver::LOAD_STEPS;
  double spacing = 0, stiffness = 0;
  double volume = 0; // that the tested atoms have at the start
  double tested_atoms = 0;
  std::array<double, 3> lengths{};

  void resume_last_run(Overrides &overrides);
  void initialise();
  void evaluate(int energy_flags, int virial_flags);
  void constrain();
  void try_md();
  void choose_walkers();
  void cut_out();
  void check_balance();
  std::array<double, GPP_QUANTITIES> measure(bool with_motion) const;
  void press_cell(double mobility);
  void integrate();
  uint64_t key_of(int i, int step) const;
  double mass_of(int i) const;
};

} // namespace LAMMPS_NS::gpp

#endif
