// Runs the stock fixes in the order that a load step needs: loads before the relaxation, and
// observers after it.
#ifndef LMP_GPP_LOADS_H
#define LMP_GPP_LOADS_H

#include "pointers.h"

#include <array>
#include <vector>

namespace LAMMPS_NS {

class GPPLoads : protected Pointers {
public:
  using Pointers::Pointers;

  // Refuses the fixes that have no quasistatic meaning. Call in the set-up of a run.
  void sort_fixes();

  // Moves atoms and the box to the present step. Says whether a fix asks for new neighbour lists.
  bool apply();
  void observe() const;

  bool moves_atoms() const { return !movers.empty(); }
  // Zeroes the components of the force whose motion is prescribed.
  void hold_moved_atoms() const;

private:
  struct Mover {
    int groupbit;
    std::array<int, 3> prescribes;
  };
  std::vector<Mover> movers;
  std::vector<class Fix *> box_loads, observers, groups;

  Mover probe(class Fix *fix);
};

} // namespace LAMMPS_NS

#endif
