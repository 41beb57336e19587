// How closures, heat and the mesh join in, so that neither the pair style nor a load step names
// them.
#ifndef LMP_GPP_PARTICIPANT_H
#define LMP_GPP_PARTICIPANT_H

#include "host/core.h"
#include "host/lookup.h"

#include "integrate.h"
#include "update.h"

#include <algorithm>
#include <functional>

namespace LAMMPS_NS::gpp {

// Which timesteps of an MD script must be load steps, beyond those at which a load has moved.
enum class Pace { NONE, AT_OUTPUT, EVERY_STEP };

struct Traits {
  int claims = 0;             // the bits of the groups that it puts under a closure
  bool moves_packets = false; // by dynamics, which needs them independent
  bool makes_points = false;  // whether atoms under no closure keep Σ = 0
  double reach = 0;           // that it needs of the pair style's lists
  Pace pace = Pace::NONE;
  bool adds_atoms = false;
  bool has_unlike_sites = false; // whether hidden atoms differ from their neighbours
};

// How far a relaxation has come.
struct Relaxation {
  bool is_new;                // whether the participants have not been asked in it before
  bool has_ended;             // as far as positions, widths and the box go
  bool is_rough;              // whether another relaxation follows before anything is reported
  double residual, tolerance; // of the force norm; the second may be 0
};

// What a participant has changed within a timestep. Midway, a rough relaxation will do.
enum class Change { HEAT, SHARES, SHARES_MIDWAY };
using Relax = std::function<void(Change)>;

// A fix derives from this too. All calls but the first five are collective.
class Participant {
public:
  virtual ~Participant() noexcept(false) = default; // as the destructors of fixes
  virtual Traits traits() const { return {}; }
  // What an owned atom stands for, as a key.
  virtual int64_t site_of(int /*i*/) const { return 0; }

  // Whether it stands for free sites too, if it is held.
  virtual bool has_free_sites(int /*i*/) const { return false; }
  // The sites of a type that it stands for, beyond the atoms.
  virtual double hidden_sites(int /*type*/) const { return 0; }
  // Their bonds too. Without any, `count` is null.
  virtual gpp_hidden_atoms hidden_atoms() const { return {}; }

  // Gives atoms their closures. Those participants that claim no group come last.
  virtual void close(const gpp_packets & /*packets*/) {}
  // Brings the atoms' weights up to date.
  virtual void follow_atoms() {}
  // May evaluate in the place of the plain atoms, and says whether it did.
  virtual bool evaluate(gpp_model * /*model*/, const gpp_request & /*request*/,
                        gpp_result & /*result*/) {
    return false;
  }
  // Before a relaxation, may ask which directions of each owned atom are free. That spoils the
  // forces, so it says whether it did.
  virtual bool take_constraints(const std::function<void(double (*)[3])> & /*find_free*/) {
    return false;
  }
  // Adds to what the solver is told after each evaluation.
  virtual void describe(gpp_system & /*system*/) {}
  // May add atoms or ask for a renewed state, during a relaxation or at its end, and says whether
  // it did.
  virtual bool refine(bool /*relaxed*/) { return false; }
  // Now and then in a relaxation, and at its end, may change what the solver does not. It says
  // whether it did, and the solver then starts again.
  virtual bool equilibrate(const Relaxation & /*relaxation*/) { return false; }
  // Warns of what may be wrong with the state at the end of a relaxation.
  virtual void diagnose() {}
  // Takes a relaxed state through one timestep, and calls `relax` after each change.
  virtual void advance(const Relax & /*relax*/) {}
};

inline std::vector<Participant *> participants(const LAMMPS *lmp) {
  return find_fixes<Participant>(lmp);
}

// What all participants ask for together.
inline Traits joint_traits(const LAMMPS *lmp) {
  Traits all;
  for (const Participant *participant : participants(lmp)) {
    const Traits own = participant->traits();
    all = {all.claims | own.claims,
           all.moves_packets || own.moves_packets,
           all.makes_points || own.makes_points,
           std::max(all.reach, own.reach),
           std::max(all.pace, own.pace),
           all.adds_atoms || own.adds_atoms,
           all.has_unlike_sites || own.has_unlike_sites};
  }
  return all;
}

// A run style that can make load steps derives from this too.
class Stepping {
public:
  virtual ~Stepping() noexcept(false) = default;
  virtual bool relaxes() const = 0;
};

inline bool run_relaxes(const LAMMPS *lmp) {
  const auto *style = dynamic_cast<const Stepping *>(lmp->update->integrate);
  return style && style->relaxes();
}

// Whether the present run takes timesteps, and no load steps.
inline bool run_is_dynamic(const LAMMPS *lmp) {
  return lmp->update->whichflag == 1 && lmp->update->nsteps > 0 && !run_relaxes(lmp);
}

// The stock rerun leaves the last run's count of steps in place, and the package's sets this one.
constexpr int STEPS_OF_A_RERUN = -1;
inline bool is_rerun(const LAMMPS *lmp) {
  return lmp->update->whichflag == 1 && lmp->update->nsteps == STEPS_OF_A_RERUN;
}

} // namespace LAMMPS_NS::gpp

#endif
