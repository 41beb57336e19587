#ifdef FIX_CLASS
// clang-format off
FixStyle(gpp/isothermal,FixGPPIsothermal);
// clang-format on
#else

#ifndef LMP_FIX_GPP_ISOTHERMAL_H
#define LMP_FIX_GPP_ISOTHERMAL_H

#include "closures/fix_gpp_closure.h"
#include "host/core.h"
#include "host/value.h"

#include "atom.h"

namespace LAMMPS_NS {

class FixGPPIsothermal : public FixGPPClosure {
public:
  FixGPPIsothermal(LAMMPS *lmp, int narg, char **arg)
      : FixGPPClosure(lmp, narg, arg, "T"),
        temperature(lmp, command + " temperature", arg[3], gpp::Value::NOT_NEGATIVE) {}

  void close(const gpp_packets &packets) override {
    const std::vector<double> values = temperature.per_atom(igroup);
    for (int i = 0; i < packets.count; i++)
      if (atom->mask[i] & groupbit) gpp_packet_make_isothermal(&packets, i, values[i]);
  }

private:
  gpp::Value temperature;
};

} // namespace LAMMPS_NS

#endif
#endif
