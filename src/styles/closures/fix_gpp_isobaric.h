#ifdef FIX_CLASS
// clang-format off
FixStyle(gpp/isobaric,FixGPPIsobaric);
// clang-format on
#else

#ifndef LMP_FIX_GPP_ISOBARIC_H
#define LMP_FIX_GPP_ISOBARIC_H

#include "closures/fix_gpp_closure.h"
#include "host/core.h"
#include "host/value.h"

namespace LAMMPS_NS {

class FixGPPIsobaric : public FixGPPClosure {
public:
  FixGPPIsobaric(LAMMPS *lmp, int narg, char **arg);
  void close(const gpp_packets &packets) override;

  int setmask() override;
  void min_pre_force(int vflag) override;
  double min_energy(double *forces) override;
  double max_alpha(double * /*direction*/) override { return INFINITY; }

private:
  gpp::Value temperature, pressure;
  double pressure_now = 0, atoms = 0;
  double drop = 0; // p·V / (N·kB), by which the atoms' temperatures are lowered
  // Ω follows the volume, and the box's force leaves that out. This undoes its effect on the
  // energy, so that a stock line search finds energies and forces consistent.
  double work = 0, booked_drop = 0, last_entropy = NAN;

  double present_drop() const;
  void lower_temperatures(const gpp_packets &packets, double amount) const;
};

} // namespace LAMMPS_NS

#endif
#endif
