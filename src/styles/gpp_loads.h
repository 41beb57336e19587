// Runs the stock fixes in the order that a load step needs: loads before the relaxation, and
// observers after it. A load step may span many timesteps.
#ifndef LMP_GPP_LOADS_H
#define LMP_GPP_LOADS_H

#include "pointers.h"

#include <array>
#include <vector>

namespace LAMMPS_NS {

class Fix;

class GPPLoads : protected Pointers {
public:
  using Pointers::Pointers;

  // Takes these fixes, and refuses those that have no quasistatic meaning. Call in the set-up.
  void sort_fixes(const std::string &command, const std::vector<Fix *> &fixes);
  // The loads stand at the present step.
  void begin();

  // These bring atoms and the box to the present step. The second says whether the box will flip.
  void move_atoms();
  bool move_box();
  // Both. Says whether a fix asks for new neighbour lists.
  bool apply();
  // What move_box would do, as the largest strain since `shape` (as Domain::h); nothing moves.
  double coming_strain(const std::array<double, 6> &shape);
  bool wants_lists() const;

  // Adds the fixes' forces to the pair style's, which it notes. The second goes back to those.
  void add_forces(int virial_flags);
  void renew_forces(int virial_flags);
  const std::vector<Fix *> &forcing_fixes() const { return forcing; }

  void observe() const;
  // Whether an observer gives a result on this step, and does not merely sample.
  bool reports() const;

  bool moves_atoms() const { return !movers.empty(); }
  int moved_groups() const; // as group bits
  // Zeroes the components of the force whose motion is prescribed.
  void hold_moved_atoms() const;

private:
  struct Mover {
    int groupbit;
    std::array<int, 3> prescribes;
  };
  std::vector<Mover> movers;
  std::vector<Fix *> steppers, forcing, box_loads, observers, groups;
  std::vector<double> pair_forces;
  bigint atoms_step = 0, box_step = 0;

  Mover probe(Fix *fix);
};

} // namespace LAMMPS_NS

#endif
