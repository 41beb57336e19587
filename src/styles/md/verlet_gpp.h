#ifdef INTEGRATE_CLASS
// clang-format off
IntegrateStyle(verlet/gpp,VerletGPP);
// clang-format on
#else

#ifndef LMP_VERLET_GPP_H
#define LMP_VERLET_GPP_H

#include "md/pacer.h"
#include "steps/run_gpp.h"

namespace LAMMPS_NS {

// Takes the timesteps of an MD script, and makes a load step only where one is needed. Where the
// script asks for real dynamics, it is the stock style.
class VerletGPP : public RunGPP {
public:
  VerletGPP(LAMMPS *lmp, int narg, char **arg);
  // Becomes the run style, if that is stock Verlet.
  static void replace_stock(LAMMPS *lmp);

  void init() override;
  void setup(int flag) override;
  void setup_minimal(int flag) override;
  void run(int steps) override;

private:
  gpp::Pacer pacer;
  class FixGPPMD *md = nullptr;               // NULL where this is the stock style
  int energy_tallies = 0, virial_tallies = 0; // by atom; once wanted, they follow each relaxation

  bool relaxes() const override { return md != nullptr; }
  double default_tolerance(double fitting) const override { return fitting; }
  void constrain() override;
  void describe();
  void show_state();
  void stride(bool kicks);
};

} // namespace LAMMPS_NS

#endif
#endif
