// Cuts a list that holds each bond once from one that was built with newton off, and so holds a
// bond to a ghost on both of its ranks. That spares LAMMPS a second list.
#ifndef LMP_GPP_HALF_LIST_H
#define LMP_GPP_HALF_LIST_H

#include <vector>

namespace LAMMPS_NS {
class LAMMPS;
class NeighList;
} // namespace LAMMPS_NS

namespace LAMMPS_NS::gpp {

// Moves this rank's bonds to the start of each row, and sets their number by atom. The ghosts must
// be up to date.
void cut_half_list(const LAMMPS *lmp, NeighList *list, std::vector<int> &lengths);

} // namespace LAMMPS_NS::gpp

#endif
