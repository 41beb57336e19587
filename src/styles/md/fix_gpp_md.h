#ifdef FIX_CLASS
// clang-format off
FixStyle(GPP/MD,FixGPPMD);
// clang-format on
#else

#ifndef LMP_FIX_GPP_MD_H
#define LMP_FIX_GPP_MD_H

#include "host/core.h"
#include "host/lookup.h"
#include "packets/participant.h"

#include "fix.h"

#include <algorithm>

namespace LAMMPS_NS {

// The internal fix that gives packets the meaning that atoms have in an MD script. Once it exists,
// an atom under no closure is a point.
//
// Stock computes find temperatures in velocities, so each packet shows its heat there. The
// pressure then gains a kinetic part, and this fix's virial takes that out again: it is the part
// of MD's virial that comes from the vibrations.
class FixGPPMD : public Fix, public gpp::Participant {
public:
  FixGPPMD(LAMMPS *lmp, int narg, char **arg);
  static FixGPPMD *install(LAMMPS *lmp) { return gpp::install_fix<FixGPPMD>(lmp, "MD"); }

  // Puts atoms under the stand-ins' closures, after the package's own have been applied.
  void close(const gpp_packets &packets) override;
  gpp::Traits traits() const override;

  // Finds what does not relax. Overwrites the forces.
  void find_held(int moved_groups);
  // Gives atoms that have velocities but no temperature the one that they imply.
  void absorb_velocities();
  // Warns if velocities have been given to atoms that cannot keep them.
  void warn_of_streaming() const;
  // The components that setforce holds move at their velocities.
  bool drifts(int i, int c) const { return held()[i] >> c & 1; }
  void drift(double time);
  double fastest_drift() const; // on this rank
  void hold_frozen_atoms(double **forces) const;
  void show_heat(int virial_flags);

  // The key that scatters an atom's thermal velocity, and the share of its heat that shows in a
  // group, whose centre of mass MD leaves out.
  uint64_t key_of(int i) const;
  double share_in(int group_index) const;

  int setmask() override;
  void init() override { hide_virial(); }
  void setup(int vflag) override;
  void post_force(int vflag) override { v_init(vflag); }
  void min_setup(int vflag) override { v_init(vflag); }
  void min_post_force(int vflag) override;
  void post_run() override;

private:
  // In AtomVecGPP::held, after a bit for each component that setforce holds.
  enum { ALL_HELD = 7, FROZEN = 8, MOVED = 16 };

  void hide_virial() { std::fill_n(virial, 6, 0); }
  bool translating() const;
  int *held() const;
  bool vibrates(int i) const { return held()[i] < ALL_HELD; }
  void apply_stand_ins(const gpp_packets &packets);
};

} // namespace LAMMPS_NS

#endif
#endif
