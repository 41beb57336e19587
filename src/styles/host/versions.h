// Every difference between the versions of LAMMPS that the package builds for.
#ifndef LMP_GPP_VERSIONS_H
#define LMP_GPP_VERSIONS_H

#include "host/about.h"

#include "pair_eam.h"

#include <type_traits>

namespace LAMMPS_NS::gpp {

// Whether the stock style has PairEAM as a virtual base, as eam/alloy and eam/fs have in LAMMPS of
// 2025, and not later. Only then does a pointer to a member not convert.
template <class Stock>
using EAMIsVirtualBase = std::negation<std::is_convertible<int PairEAM::*, int Stock::*>>;

} // namespace LAMMPS_NS::gpp

#endif
