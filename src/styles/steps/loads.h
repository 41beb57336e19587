// Runs the fixes, each by its role. A load step may span many timesteps.
#ifndef LMP_GPP_LOADS_H
#define LMP_GPP_LOADS_H

#include "steps/fix_table.h"

#include "pointers.h"

#include <array>
#include <functional>
#include <vector>

namespace LAMMPS_NS::gpp {

class Loads : protected Pointers {
public:
  using Pointers::Pointers;

  // Takes the present fixes, and refuses those that have no meaning. May overwrite the forces.
  void sort_fixes(const std::string &name, Driver driver);
  bool is_sorted() const; // whether the fixes are still those
  // The loads stand at the present step.
  void begin();

  // These bring atoms and the box to the present step.
  void move_atoms();
  void move_box();
  // What move_box would do, as the largest strain since `shape` (as Domain::h); nothing moves.
  double coming_strain(const std::array<double, 6> &shape);
  bool wants_lists() const;
  bool needs_every_step() const { return feeds_back; }

  // Adds the fixes' forces to those that are there, and holds what is prescribed.
  void apply_forces(int virial_flags);
  void hold_moved_atoms() const;
  // The first notes the pair style's forces too, where needed. The second goes back to those.
  void add_forces(int virial_flags);
  void renew_forces(int virial_flags);
  const std::vector<double> &forces_of_pair() const { return pair_forces; } // where they are noted
  // Sets 1 for each component that the fixes and `constrain` leave free, else 0. Overwrites the
  // forces.
  void find_free(double (*free)[3], const std::function<void()> &constrain);
  bool hides_forces() const { return keeps_pair_forces; } // whether constraints of ours do
  bool has_stock_forces() const;

  // The fixes that relax the box.
  const std::vector<Fix *> &cell_fixes() const { return cells; }
  // Tells them of a box that the loads have changed. Call once any flip has been made.
  void follow_box();

  // Refuses a relaxed state that a fix of the role LIMIT would change.
  void check_limits();
  void observe() const;
  // Whether an observer gives a result on this step, and does not merely sample.
  bool reports() const;

  bool moves_atoms() const { return !movers.empty(); }
  int moved_groups() const; // as group bits

private:
  struct Mover {
    int groupbit;
    std::array<int, 3> prescribes;
  };
  struct Acting {
    Fix *fix;
    int hooks;
    bool averaged; // over its period
  };
  std::string command;
  std::vector<Fix *> sorted, steppers, box_loads, cells, limits;
  std::vector<Acting> forcing, observers;
  std::vector<Mover> movers;
  std::vector<double> pair_forces, before_pulse;
  bool keeps_pair_forces = false, feeds_back = false, flips = false, carries_atoms = false;
  bigint atoms_step = 0, box_step = 0;

  Mover probe(Fix *fix);
  bool change_box();
  void apply_mean_force(Fix *fix, int virial_flags);
};

} // namespace LAMMPS_NS::gpp

#endif
