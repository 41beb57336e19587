#ifdef FIX_CLASS
// clang-format off
FixStyle(GPP/MEANS,FixGPPMeans);
// clang-format on
#else

#ifndef LMP_FIX_GPP_MEANS_H
#define LMP_FIX_GPP_MEANS_H

#include "host/core.h"
#include "host/fix_records.h"

namespace LAMMPS_NS {

// The internal fix that follows the atoms' mean positions through MD, so that packets can start
// from them. It changes nothing in the MD.
class FixGPPMeans : public gpp::FixRecords<gpp_mean_position> {
public:
  using FixRecords::FixRecords;

  // Puts the atoms at their means, and gives the velocities their mean energy. What a command has
  // changed since the MD is left alone. Collective.
  void apply();

  int setmask() override { return FixConst::END_OF_STEP | FixConst::POST_RUN; }
  void setup(int vflag) override;
  void end_of_step() override;
  void post_run() override;

private:
  gpp_frame frame{};         // of the last sample
  int stride = 4, steps = 0; // between samples, and since the last
  int moved_groups = 0;
  bigint sampled_atoms = 0;
  double twice_energy = 0, energy_samples = 0; // the mean kinetic energy

  gpp_path path_from_sample() const;
  void sample();
};

} // namespace LAMMPS_NS

#endif
#endif
