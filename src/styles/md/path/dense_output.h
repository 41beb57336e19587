#ifndef LMP_GPP_DENSE_OUTPUT_H
#define LMP_GPP_DENSE_OUTPUT_H

#include "md/path/fix_gpp_history.h"
#include "md/path/pacer.h"
#include "steps/loads.h"

namespace LAMMPS_NS {
class FixGPPLists;
class FixGPPMD;
class PairGPP;
} // namespace LAMMPS_NS

namespace LAMMPS_NS::gpp {

// Puts LAMMPS into any state between the last two relaxed ones, with no evaluation: atoms, packets,
// box, forces, energies, virials and the thermostats' books. Places are those of gpp_interpolant.
// All calls are collective.
class DenseOutput : protected Pointers {
public:
  DenseOutput(LAMMPS *lmp, Loads &loads) : Pointers(lmp), loads(loads) {}

  // Finds what the fixes and computes of a run can see.
  void prepare();
  // The values by atom that each relaxed state must come with, as flags.
  int energy_tallies = 0, virial_tallies = 0;

  // These take the present state, which is relaxed and has the fixes' forces. The first begins a
  // new history. `growth` is as in gpp_interpolant_push, and `jump` by atom, or NULL for a smooth
  // step.
  void start();
  void push(double growth, const double (*jump)[4]);
  void close() { history->close(); }
  // How far the present energy, virial and box are from those at this place, over what a smooth
  // step may miss by.
  double miss(double place);
  // Of the fixes' forces in the last step.
  struct Loading {
    double summed_force, summed_change; // their sizes, over all atoms and components
    double move;                        // the furthest that an atom went whose load has changed
  };
  Loading loading() const;

  // What a call of `show` is for.
  struct Use {
    bool loads_alone = false; // so that it may leave out what they do not read
    bool lists = false, tallies = false;
    double kept_strain = 0; // below this, the box is left as its loads prescribe it
  };
  // Shows the state at a place, under the loads of the present timestep. Returns how far those are
  // from the ones that it is at rest under.
  LoadChange show(double place, const Use &use);
  // Sets the atoms, packets and box alone, with nothing left of other states and loads.
  void restore(double place);
  void note_pair_forces(double place); // with the loads, as an evaluation there would

private:
  using Field = FixGPPHistory::Field;
  Loads &loads;
  FixGPPHistory *history = nullptr;
  FixGPPMD *md = nullptr;
  FixGPPLists *lists = nullptr;
  PairGPP *pair = nullptr;
  std::vector<class StandIn *> stand_ins;
  std::vector<Field> kept;
  std::array<bool, FixGPPHistory::FIELDS> varies{};
  bool has_forces = false,
       has_targets = false; // whether stock fixes add the one, and variables set the other
  bool needs_lists = false, jumps = false;
  int64_t builds = 0; // of the lists, when the history last followed the images
  std::vector<double> totals, scratch;
  struct Prescribed {
    int atom, components;
    std::array<double, 3> position, velocity;
  };
  std::vector<Prescribed> prescribed;

  std::size_t size_of(Field field) const;
  double *home_of(Field field) const;
  const double *present(Field field);
  std::vector<double> targets() const;
  void find_totals();
  void evaluate(Field field, double place, double *values) const;
  void follow_images();
  void set_jumps(const double (*jump)[4]);
  void show_totals();
  void show_box();
  void show_packets(double place, bool all);
  double show_moved_packets(double place);
  void show_tallies(double place);
  void show_forces(double place, int virial_flags, LoadChange &change);
  void compare_targets(double place, LoadChange &change);
};

} // namespace LAMMPS_NS::gpp

#endif
