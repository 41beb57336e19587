// Presents LAMMPS to the core's solver as a system to relax.
#ifndef LMP_GPP_RELAXER_H
#define LMP_GPP_RELAXER_H

#include "band/band.h"
#include "host/core.h"
#include "steps/loads.h"

#include "pointers.h"

#include <functional>

namespace LAMMPS_NS::gpp {

class Relaxer : protected Pointers {
public:
  // `evaluate` computes all forces, and ends with take_forces. `constrain` zeroes any that must not
  // act, beyond what the fixes do.
  Relaxer(LAMMPS *lmp, Loads &loads, std::function<void()> evaluate,
          std::function<void()> constrain);

  // Call in the set-up of a run, with the loads sorted. The evaluations leave the box's forces in
  // `forces_on_cell`, for which they may call press_cell.
  void attach(const std::string &name, gpp_method kind, double *forces_on_cell);
  void make_solver();       // afresh
  void follow_atom_count(); // does so if atoms have come or gone since
  void press_cell();
  void take_forces();

  // These are collective, and expect the forces to be current.
  void start(const gpp_solver_settings &wishes);
  void iterate(bool reported);
  void confirm();
  // The predictor, as in the core. The first needs no forces.
  bool predict(double span, bool moves);
  bool retract() { return gpp_solver_retract(solver()); }
  gpp_solver *solver() const;
  void evaluate_in(gpp_precision precision); // where the pair style leaves the choice
  bool is_rounded() const {                  // whether confirm would evaluate
    return system.precision_rule == GPP_AUTOMATIC && system.precision != GPP_DOUBLE;
  }
  double force_norm(gpp_norm norm);
  double extent();
  gpp_solver_report report{};

private:
  Loads &loads;
  Band band;
  std::function<void()> evaluate, constrain;
  std::string command;
  double *cell_force = nullptr;
  gpp_method method = GPP_LBFGS;
  gpp_solver_settings settings{};
  bigint atom_count = 0;
  int iterations = 0;
  double last_message = 0; // wall time
  gpp_system system{};

  void refresh();
  void evaluate_cheaply();
  void show_progress();
  void load_cell(const double virial[6], double *forces);
  void move_cell(const double *step);
  double cell_step_limit(const double *direction) const;
};

} // namespace LAMMPS_NS::gpp

#endif
