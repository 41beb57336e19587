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
  // Says that the atoms and the box are as their loads left them on these steps.
  void stand_at(bigint of_atoms, bigint of_box) {
    atoms_step = of_atoms;
    box_step = of_box;
  }
  void stand_box_at(bigint step) { box_step = step; }

  // These bring atoms and the box to the present step.
  void move_atoms();
  void move_box();
  // The largest strain that move_box would cause; infinite for a flip. No atom moves, and the box
  // does so only by a strain below `kept`.
  double strain_to_come(double kept);
  bool will_flip() const { return flips; }
  void note_flip() { flips = false; } // once the lists have been built
  int box_period() const;             // the timesteps from one change of the box to the next
  // The first timestep, from the present one on, at which a fix may add or remove atoms.
  bigint next_change_of_atoms() const;
  bool wants_lists() const;
  bool needs_every_step() const { return feeds_back; }

  // Adds the fixes' forces to those that are there, and holds what is prescribed.
  void apply_forces(int virial_flags);
  void hold_moved_atoms() const;
  // The first notes the pair style's forces too, where needed. The second goes back to those.
  void add_forces(int virial_flags);
  void renew_forces(int virial_flags);
  std::vector<double> &forces_of_pair() { return pair_forces; } // where they are noted
  // Sets 1 for each component that the fixes and `constrain` leave free, else 0. Overwrites the
  // forces.
  void find_free(double (*free)[3], const std::function<void()> &constrain);
  // Sets the forces that the fixes add, with all atoms shifted. Overwrites the forces.
  void find_loads(const double shift[3], double (*forces)[4]);
  // Of a free body. add_forces takes its inertia off each atom, so that the rest can relax.
  std::array<double, 3> acceleration{};
  bool hides_forces() const { return keeps_pair_forces; } // whether constraints of ours do
  bool has_stock_forces() const;

  // The fixes that relax the box.
  const std::vector<Fix *> &cell_fixes() const { return cells; }
  // Tells them of a box that the loads have changed.
  void follow_box();

  // Refuses a relaxed state that a fix of the role LIMIT would change.
  void check_limits();
  void observe() const;
  bool is_observed() const; // on this step
  // The first step, from this one on, on which an observer gives a result and does not merely
  // sample.
  bigint next_report() const;
  std::vector<Fix *> observing_fixes() const;

  bool moves_atoms() const { return !movers.empty(); }
  int moved_groups() const;               // as group bits
  int prescribed_components(int i) const; // of an owned atom, a bit for each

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
  std::vector<Fix *> sorted, steppers, box_loads, cells, limits, exchangers;
  std::vector<int> report_periods;
  std::vector<Acting> forcing, observers;
  std::vector<Mover> movers;
  std::vector<double> pair_forces, before_pulse, saved_positions;
  bool keeps_pair_forces = false, feeds_back = false, flips = false, carries_atoms = false;
  bigint atoms_step = 0, box_step = 0;

  Mover probe(Fix *fix);
  bool change_box();
  void apply_mean_force(Fix *fix, int virial_flags);
};

} // namespace LAMMPS_NS::gpp

#endif
