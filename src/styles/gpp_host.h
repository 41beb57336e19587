// Every difference between the versions of LAMMPS that the package builds for.
#ifndef LMP_GPP_HOST_H
#define LMP_GPP_HOST_H

#include "pair_eam.h"

#include <type_traits>

namespace LAMMPS_NS {

// Whether the stock style has PairEAM as a virtual base, as eam/alloy and eam/fs have in LAMMPS of
// 2025, and not later. Only then does a pointer to a member not convert.
template <class Stock>
using GPPEAMIsVirtualBase = std::negation<std::is_convertible<int PairEAM::*, int Stock::*>>;

} // namespace LAMMPS_NS

#endif
