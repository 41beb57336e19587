#include "steps/run_gpp.h"

#include "host/errors.h"
#include "host/keywords.h"
#include "host/names.h"
#include "packets/atom_vec_gpp.h"
#include "pair/fix_gpp_lists.h"
#include "pair/pair_gpp.h"
#include "steps/fix_gpp_solver.h"
#include "steps/min_gpp.h"
#include "steps/warnings.h"

#include "atom.h"
#include "comm.h"
#include "compute.h"
#include "domain.h"
#include "error.h"
#include "force.h"
#include "modify.h"
#include "neighbor.h"
#include "output.h"
#include "pair.h"
#include "timer.h"
#include "update.h"

#include <utility>

using namespace LAMMPS_NS;

RunGPP::RunGPP(LAMMPS *lmp, int narg, char **arg)
    : Verlet(lmp, narg, arg),
      step(lmp, {{}, [this] { constrain(); }, [this] { return out_of_time(); }}) {
  step.most_iterations = 10000;
  read_keywords(narg, arg, {});
}

void RunGPP::read_keywords(int narg, char **arg, const std::map<std::string, double *> &numbers) {
  gpp::Keywords keywords(lmp, command);
  for (const auto &[name, target] : numbers) keywords.positive(name, *target);
  keywords.positive("ftol", wished_tolerance)
      .count("maxiter", step.most_iterations)
      .choice("unconverged", stop_if_unconverged, {{"warn", false}, {"error", true}})
      .read(narg, arg);
}

RunGPP *RunGPP::active(LAMMPS *lmp) {
  auto *style = dynamic_cast<RunGPP *>(lmp->update->integrate);
  return style && style->relaxes() ? style : nullptr;
}

void RunGPP::init() {
  AtomVecGPP::required_by(lmp, command);
  gpp::set_name(update->integrate_style, "verlet/gpp");
  if (!(update->dt > 0))
    error->all(FLERR, "{}: the timestep is {}; it must be positive", command, update->dt);

  // Verlet::init() would warn that nothing integrates.
  Integrate::init(); // NOLINT(bugprone-parent-virtual-call)
  virial_style = VIRIAL_PAIR;
  ev_setup();
  torqueflag = extraflag = 0;
  triclinic = domain->triclinic;

  const MinLBFGSGPP defaults(lmp);
  const auto *chosen = dynamic_cast<MinGPP *>(update->minimize);
  step.settings = (chosen ? chosen : &defaults)->settings();
  FixGPPSolver::install(lmp);
  method = chosen && chosen->method == GPP_FIRE ? GPP_FIRE : GPP_CONTINUATION;
}

void RunGPP::prepare(gpp::Driver driver) {
  update->setupflag = 1;
  ticks = 0;
  tally = {};
  step.counts = {};
  step.attach(command, driver, method);
  gpp::warn_of_fluctuations(lmp);
  prepared = true;
}

void RunGPP::set_tolerance(const gpp_scales &scales) {
  constexpr double usual = 1e-6, relative = 1e-5; // the second is less in some units
  step.settings.tolerance = wished_tolerance > 0
                                ? wished_tolerance
                                : std::min(usual, relative * scales.stiffness * scales.spacing);
}

void RunGPP::plan_opening(gpp_solver_settings &wishes, bool is_new) const {
  if (!is_new) wishes.kick = 0;
}

// The run starts from equilibrium, so that its first output is like the others.
void RunGPP::equilibrate() {
  step.open([this](gpp_solver_settings &wishes) {
    set_tolerance(*PairGPP::required_by(lmp, command)->scales());
    wishes = step.settings;
    plan_opening(wishes, !(std::abs(pair_energy() / relaxed_energy - 1) < 1e-13));
    return opens_at_rest();
  });
  report_convergence();
}

void RunGPP::setup(int flag) {
  prepare(gpp::Driver::LOAD_STEPS);
  equilibrate();
  Verlet::setup(flag);
}

double RunGPP::pair_energy() const {
  double energy = force->pair ? force->pair->eng_vdwl : 0;
  MPI_Allreduce(MPI_IN_PLACE, &energy, 1, MPI_DOUBLE, MPI_SUM, world);
  return energy;
}

void RunGPP::cleanup() {
  relaxed_energy = std::exchange(ends_relaxed, true) && step.effort.converged() && relaxes()
                       ? pair_energy()
                       : NAN;
  ticks = 0;
  if (tally.unconverged > 0 && comm->me == 0)
    utils::logmesg(lmp,
                   "GPP: {} of {} load steps were left unconverged; the last was step {}, and the "
                   "largest force norm {:.3}\n",
                   tally.unconverged, tally.steps, tally.last_step, tally.worst_residual);
  tally = {};
  Verlet::cleanup();
}

bool RunGPP::out_of_time() { return timer->check_timeout(ticks++); }

bool RunGPP::next_step(int done) {
  const bool goes_on = !out_of_time();
  if (goes_on) update->ntimestep++;
  else update->nsteps = done;
  return goes_on;
}

bool RunGPP::restart_is_due() const {
  return output->restart_flag && output->next_restart == update->ntimestep;
}

void RunGPP::report_convergence() {
  const gpp::Step::Effort &effort = step.effort;
  tally.steps++;
  if (effort.converged()) return;
  const std::string message = fmt::format(
      "{}: step {} did not converge, with a force norm of {:.3} after {} iterations; "
      "{}",
      command, update->ntimestep, effort.residual, effort.iterations,
      timer->is_timeout()                ? "the time ran out"
      : effort.progress == GPP_UNBOUNDED ? "the atoms have moved further than the sample is long, "
                                           "so the load is more than it can bear"
      : effort.progress == GPP_STALLED
          ? "the forces jump there, or are lost in rounding, so raise ftol"
          : "raise maxiter or ftol, or take smaller steps");
  if (stop_if_unconverged && !timer->is_timeout()) error->all(FLERR, message);
  // A run starts once, and runs out of time once.
  if (update->setupflag || timer->is_timeout() || !std::exchange(tally.warned, true))
    gpp::warn(lmp, message);
  tally.unconverged++;
  tally.last_step = update->ntimestep;
  tally.worst_residual = std::max(tally.worst_residual, effort.residual);
}

void RunGPP::write_output() {
  timer->stamp();
  step.loads.observe();
  timer->stamp(Timer::MODIFY);
  if (update->ntimestep != output->next) return;
  output->write(update->ntimestep);
  timer->stamp(Timer::OUTPUT);
}

void RunGPP::run(int steps) {
  if (!prepared) error->all(FLERR, "{} has not been set up; run once without pre no", command);
  step.resume();
  set_tolerance(*PairGPP::required_by(lmp, command)->scales());
  gpp_solver_settings wishes = step.settings;
  wishes.follows = true;
  for (int n = 0; n < steps && next_step(n); n++) {
    ev_set(update->ntimestep);
    step.attempt(wishes, 1);
    step.finish();
    report_convergence();
    // A restart file needs the atoms inside their box.
    if (restart_is_due()) FixGPPLists::install(lmp)->invalidate();
    const int energy = eflag & ENERGY_ATOM, virial = vflag & (VIRIAL_ATOM | VIRIAL_CENTROID);
    if (restart_is_due() || energy || virial) step.compute_forces(energy, virial);
    else if (step.loads.hides_forces()) step.loads.renew_forces(VIRIAL_PAIR);
    write_output();
  }
}
