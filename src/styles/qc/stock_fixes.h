// Stock fixes that must know of the mesh. Without one, these forms of them act as the stock ones
// do.
#ifndef LMP_GPP_STOCK_FIXES_H
#define LMP_GPP_STOCK_FIXES_H

#include "lammps.h"

namespace LAMMPS_NS::gpp {

void adapt_stock_fixes(LAMMPS *lmp);

// Warns of loads that act on repatoms alone, where one of those stands for more. Collective.
void warn_of_coarse_loads(LAMMPS *lmp);

} // namespace LAMMPS_NS::gpp

#endif
