#ifdef FIX_CLASS
// clang-format off
FixStyle(GPP/WALKERS,FixGPPWalkers);
// clang-format on
#else

#ifndef LMP_FIX_GPP_WALKERS_H
#define LMP_FIX_GPP_WALKERS_H

#include "host/core.h"
#include "host/fix_records.h"

namespace LAMMPS_NS {

// The internal fix that holds the atoms' records during gpp/verify.
struct FixGPPWalkers : gpp::FixRecords<gpp_walker> {
  using FixRecords::FixRecords;
};

} // namespace LAMMPS_NS

#endif
#endif
