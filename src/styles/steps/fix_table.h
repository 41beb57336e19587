// What each fix means in a relaxation. doc/fixes.md lists the same, and a test holds the two equal.
#ifndef LMP_GPP_FIX_TABLE_H
#define LMP_GPP_FIX_TABLE_H

#include "fix.h"

namespace LAMMPS_NS::gpp {

enum class Driver { MINIMIZE, LOAD_STEPS, MD_SCRIPT };

enum class Role {
  FORCE,      // adds to the forces of every evaluation
  CONSTRAINT, // replaces some of them
  MOTION,     // moves atoms, before the relaxation
  BOX,        // changes the box, before the relaxation
  CELL,       // makes the box's strains unknowns of the relaxation
  ATOMS,      // adds, removes or shares out atoms, as the lists are built
  LIMIT,      // cannot act, so the relaxed state must not need it
  BAND,       // ties replicas together; the minimiser of neb calls it, and nothing else may
  OBSERVER,   // looks at the relaxed state
  NOTHING,
  REFUSED
};

enum Detail {
  PLAIN = 0,
  PULSED = 1,       // a force that acts on every nevery-th step
  FEEDBACK = 2,     // a box change that integrates the last pressure
  AMONG_FORCES = 4, // an observer that must run in its place among the forces
  NOT_IN_MD = 8,    // refused in an MD script
  COOLS = 16,       // in an MD script it is a bath at 0 K
  ON_GHOSTS = 32,   // with newton bond on it pushes ghosts, after their forces have been collected
  MONTE_CARLO = 64  // makes a run under the suffix real MD
};

struct Meaning {
  Role role;
  int details = PLAIN;
};

// From the table, or else from the fix's mask. Refuses a fix that has no meaning under this driver
// in the name of `command`, and logs one that rests or had to be judged by its mask.
Meaning meaning_of(LAMMPS *lmp, Fix *fix, Driver driver, const std::string &command);

// Those refusals alone, before a fix's own initialisation can fail with a vaguer message.
void refuse_fixes(LAMMPS *lmp, Driver driver, const std::string &command);

bool is_monte_carlo(const Fix *fix);

} // namespace LAMMPS_NS::gpp

#endif
