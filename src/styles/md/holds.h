#ifndef LMP_GPP_HOLDS_H
#define LMP_GPP_HOLDS_H

#include "packets/atom_vec_gpp.h"

#include "fix.h"

#include <vector>

namespace LAMMPS_NS::gpp {

// What does not relax in an MD script. The part of a velocity on which the constraints let no force
// act is kept, as in MD, and moves the atom.
class Holds : protected Pointers {
public:
  using Pointers::Pointers;

  // Probes the constraints, which overwrites the forces and those fixes' outputs. Collective.
  void find(int moved_groups);
  // These two hold from then until atoms are reordered.
  void drift(double time) const;
  // Warns if velocities have been given to atoms that cannot keep them. Collective.
  void warn_of_streaming() const;
  double fastest_drift() const { return speed; } // on this rank

  bool is_free(int i) const { return !bits()[i]; }
  bool is_frozen(int i) const {
    return (bits()[i] & ~OF_FREE_SITES) == FROZEN;
  } // under no integrator
  bool is_moved(int i) const { return (bits()[i] & ~OF_FREE_SITES) == MOVED; } // by fix move
  bool keeps(int i, int c) const { return bits()[i] >> c & 1; }
  bool vibrates(int i) const { return (bits()[i] & ~(SLANTED | OF_FREE_SITES)) < ALL_KEPT; }
  // A held node of a mesh may stand for free sites, and then has their heat.
  bool has_free_sites(int i) const { return bits()[i] & OF_FREE_SITES; }
  bool is_warm(int i) const { return vibrates(i) || has_free_sites(i); }
  void hold_inert_atoms() const; // zeroes the forces that no integrator reads

  // Replaces the parts of the velocities that are not kept by those of `wished`. Collective.
  void set_free_velocities(const std::vector<double> &wished) const;

private:
  // In AtomVecGPP::held, after a bit for each component that is kept.
  enum { ALL_KEPT = 7, FROZEN = 8, MOVED = 16, COASTS = 32, SLANTED = 64, OF_FREE_SITES = 128 };
  std::vector<double> kept; // velocities
  double speed = 0;

  int *bits() const { return AtomVecGPP::of(atom)->held(); }
  std::vector<Fix *> constraints(bool projections, bool replacements) const;
  std::vector<double> pass(const std::vector<Fix *> &fixes,
                           const std::vector<double> &forces) const;
  void find_components() const;
  void find_kept_velocities();
};

} // namespace LAMMPS_NS::gpp

#endif
