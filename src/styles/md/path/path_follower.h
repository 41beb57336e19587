#ifndef LMP_GPP_PATH_FOLLOWER_H
#define LMP_GPP_PATH_FOLLOWER_H

#include "md/path/dense_output.h"
#include "packets/participant.h"
#include "steps/step.h"

namespace LAMMPS_NS::gpp {

// Follows the relaxed state of an MD script along its loads. It makes each load step ahead of the
// timesteps, as long as the physics allows, and then shows the states in between. Where steps
// cannot be taken back, it holds the last state and makes a step once the loads have moved. All
// calls are collective.
class PathFollower : protected Pointers {
public:
  // `report` is called after each load step that is kept.
  PathFollower(LAMMPS *lmp, Step &step, std::function<void()> report);

  Pacer pacer;
  // The settings of a relaxation, from those of the step. The first and last states of a run are
  // the ones that users take differences of, so they are `final`, and get more digits.
  gpp_solver_settings wishes(bool is_final, int test_effort) const;

  // Shows the heat of the present relaxed state, and books the way to it.
  double book(double growth = 0); // as in gpp_path_work
  // Begins a run from the present state, which is relaxed unless it may be `stale`.
  void begin(bigint last, bool stale);
  // Shows the state of the present timestep, as far as anything will look at it.
  void reach(bool wants_tallies);
  // Ends a run, which may have been broken off. Says whether the state is a relaxed one.
  bool end();

  struct {
    bigint kept, taken_back;
  } steps{};

private:
  Step &step;
  std::function<void()> report;
  DenseOutput output;
  class FixGPPMD *md = nullptr;
  gpp_step_control control{};
  Pace pace = Pace::NONE;
  bool looks_ahead = false, must_relax = false;
  bigint last_step = 0, period = 1;
  // The interval that the history covers. Without a step ahead it holds the state of `from`.
  bigint from = 0, to = 0;
  bool is_ahead = false, has_slipped = false;
  bigint relaxed = 0;            // the timestep of the history's last state
  bigint longest = 0;            // of the next interval, as the loads' own course suggests
  double span = 0;               // of the last step, or 0 if the history does not go on from it
  double rate = 0;               // of the loads in the predictor's way, in resolutions a timestep
  double vibration = 0;          // the period of an atom's, in timesteps
  double spacing = 0, speed = 0; // the second is the highest that held atoms keep
  // Of a free body: its friction, how far it has drifted in this run, and its state before the last
  // step.
  double friction = 0, drifted = 0;
  struct {
    gpp_drift drift;
    std::array<double, 3> acceleration;
  } before{};

  struct Choice {
    bigint end;
    double resolution, moved; // in timesteps, and in resolutions
    double force;             // the largest change of one
  };
  double time_between(bigint first, bigint second) const;
  double place_of(bigint timestep) const;
  bigint horizon() const;
  double in_spacings(const double move[3]) const;
  double drift_by(bigint timestep) const; // in spacings
  void find_holds();
  void add_kept_velocities(LoadChange &change) const;
  LoadChange look_at(bigint timestep, double place);
  void go_back();
  Choice resolve(bigint &limit);
  Choice choose(bigint limit);
  bigint reach_of_prediction(bigint limit, double resolution);
  gpp_drift attempt(const gpp_solver_settings &settings, double predicted_span);
  bool try_step(const Choice &choice);
  void finish_step(double growth);
  void step_ahead();
  void cut_short();
  void step_here(double moved);
  bool writes_restart() const;
  LoadChange show(bool is_observed, bool wants_tallies);
  bool needs_step(const LoadChange &change, bool is_observed) const;
};

} // namespace LAMMPS_NS::gpp

#endif
