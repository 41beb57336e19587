#ifdef FIX_CLASS
// clang-format off
FixStyle(gpp/isentropic,FixGPPIsentropic);
// clang-format on
#else

#ifndef LMP_FIX_GPP_ISENTROPIC_H
#define LMP_FIX_GPP_ISENTROPIC_H

#include "closures/fix_gpp_closure.h"
#include "host/core.h"

#include "atom.h"

namespace LAMMPS_NS {

class FixGPPIsentropic : public FixGPPClosure {
public:
  FixGPPIsentropic(LAMMPS *lmp, int narg, char **arg) : FixGPPClosure(lmp, narg, arg, "") {}

  void close(const gpp_packets &packets) override {
    for (int i = 0; i < packets.count; i++)
      if (atom->mask[i] & groupbit) gpp_packet_make_isentropic(&packets, i);
  }
};

} // namespace LAMMPS_NS

#endif
#endif
