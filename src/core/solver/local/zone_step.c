// Where slip is local, most steps of the whole system serve a few hundred atoms. Relaxing those
// within each step leaves the whole system a problem without their soft modes and jumps.
#include "solver/state.h"
#include "support/numbers.h"

// A relaxation is slow once the residual is above this part of what it was four steps before.
static const double SLOW = 0.2;
// A zone pays if it has at most this part of the atoms: of plain ones, of a mesh's, or of a costly
// mesh's. Other costly systems have the cheap model for slips that are larger.
static const double PLAIN_SHARE = 0.18, MESH_SHARE = 0.45, COSTLY_MESH_SHARE = 0.6;
// A zone relaxes to the larger of these parts of the system's residual and of its tolerance.
static const double GAIN = 0.1, MARGIN = 0.3;
// One that moved an atom by more than this, in spacings, has jumped over an instability.
static const double JUMP = 0.05;
// After these many steps that reach no lower residual, plain steps take over for a while.
enum { PATIENCE = 60 };

static bool has_slowed(gpp_solver *solver) {
  gpp_pace *pace = &solver->pace;
  enum { SPAN = sizeof pace->earlier / sizeof *pace->earlier };
  double *before = &pace->earlier[pace->iterations % SPAN];
  if (!pace->slow && pace->iterations >= SPAN && pace->residual > SLOW * *before) {
    pace->slow = true;
    pace->lowest = pace->residual;
    gpp_vector_combine(solver->system, &solver->vectors[GPP_LOCAL], 0, NULL, NULL);
  }
  *before = pace->residual;
  pace->iterations++;
  return pace->slow;
}

static double largest_share(const gpp_system *system) {
  if (!system->elements) return PLAIN_SHARE;
  return system->is_costly ? COSTLY_MESH_SHARE : MESH_SHARE;
}

// Takes the step, with a zone if that pays. The zone lies where the step or the last zone moves
// atoms.
static gpp_status move(gpp_solver *solver, double scale, const gpp_vector *direction,
                       double *furthest, gpp_error *error) {
  const gpp_system *system = solver->system;
  gpp_preconditioner *preconditioner = &solver->preconditioner;
  gpp_local *local = &solver->local;
  gpp_vector *moved = &solver->vectors[GPP_LOCAL], motion = {.atom = preconditioner->displacement};
  gpp_vector_add(system, &motion, 0.5, moved, scale, direction);
  gpp_vector_combine(system, moved, 0, NULL, NULL);
  GPP_TRY(gpp_zone_find(&local->zone, &preconditioner->network, &system->atoms, motion.atom,
                        largest_share(system), error));
  const bool pays = local->zone.share > 0;
  if (pays)
    GPP_TRY(gpp_local_anchor(local, system, preconditioner, &solver->vectors[GPP_FORCE],
                             solver->precision, error));
  else solver->pace.resting = 2;
  solver->pace.is_spread = !pays;
  gpp_vector_move_atoms(system, scale, direction);
  if (!pays) return GPP_OK;
  gpp_solver_settings settings = solver->settings;
  settings.kick = 0;
  settings.needed = settings.wanted = (gpp_accuracy){0};
  settings.tolerance = gpp_max(GAIN * solver->pace.residual, MARGIN * settings.tolerance);
  GPP_TRY(gpp_local_relax(local, &settings, moved, furthest, error));
  // As with any step, a floating system keeps its centre.
  double drift[3];
  gpp_preconditioner_find_drift(preconditioner, &system->atoms, GPP_OF_MOVES, moved->atom, drift);
  for (int i = 0; i < system->atoms.owned; i++)
    for (int c = 0; c < 3; c++) {
      system->atoms.position[i][c] -= drift[c];
      moved->atom[i][c] -= drift[c];
    }
  return GPP_OK;
}

// Says whether the true forces bear the zone out. Steps with zones could also go round in a circle,
// so the rests grow without limit, and leave the end to plain steps if need be.
static bool review(gpp_solver *solver) {
  gpp_pace *pace = &solver->pace;
  // The zone's error grows from zero along its displacement.
  const double missed_work =
      gpp_vector_dot(solver->system, &solver->vectors[GPP_FORCE], &solver->vectors[GPP_LOCAL]) / 2;
  const bool failed = 1 + missed_work / solver->local.solver->descent.work < GPP_LEAST_QUALITY;
  if (failed) pace->resting = ++pace->rest;
  pace->fruitless = pace->residual < pace->lowest / 2 ? 0 : pace->fruitless + 1;
  if (pace->fruitless == 0) pace->lowest = pace->residual;
  else if (pace->fruitless % PATIENCE == 0) pace->resting = pace->rest += 4;
  return !failed;
}

gpp_step_kind gpp_zone_step(gpp_solver *solver, double scale, const gpp_vector *direction) {
  const gpp_system *system = solver->system;
  if (!has_slowed(solver) || !system->model || !solver->settings.zones || solver->pace.is_cheap ||
      solver->pace.resting-- > 0) {
    gpp_solver_step(solver, scale, direction);
    return GPP_PLAIN_STEP;
  }
  double furthest = 0;
  gpp_error error;
  const gpp_status status = move(solver, scale, direction, &furthest, &error);
  if (status != GPP_OK) system->fail(system->host, status, &error);
  // A zone's ghosts keep their distance from their owners, so the box waits for it.
  gpp_vector_move_cell(system, scale, direction);
  gpp_solver_evaluate(solver);
  if (furthest == 0) return GPP_PLAIN_STEP;
  const bool holds = review(solver);
  if (furthest < JUMP) return GPP_BENT_STEP;
  if (!holds) gpp_solver_step(solver, -1, &solver->vectors[GPP_LOCAL]);
  return holds ? GPP_JUMP : GPP_PLAIN_STEP;
}
