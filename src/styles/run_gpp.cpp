#include "run_gpp.h"

#include "atom_vec_gpp.h"
#include "fix_gpp_onsager.h"
#include "fix_gpp_state.h"
#include "gpp_value.h"
#include "min_gpp.h"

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
    : Verlet(lmp, narg, arg), loads(lmp),
      relaxer(
          lmp, [this] { evaluate_for_solver(); }, [this] { constrain(); }) {
  read_keywords(narg, arg, {});
}

void RunGPP::read_keywords(int narg, char **arg, std::map<std::string, double *> numbers) {
  std::string others;
  for (const auto &entry : numbers) others += entry.first + ", ";
  numbers["ftol"] = &tolerance;
  for (int n = 0; n < narg; n += 2) {
    const std::string keyword = arg[n], value = n + 1 < narg ? arg[n + 1] : "missing";
    if (keyword == "maxiter") {
      most_iterations = gpp_count(lmp, command + " maxiter", value);
    } else if (numbers.count(keyword)) {
      *numbers[keyword] = gpp_number(lmp, command + (" " + keyword), value);
      if (*numbers[keyword] <= 0)
        error->all(FLERR, "{} {} is {}; it must be positive", command, keyword, value);
    } else if (keyword == "unconverged") {
      if (value != "warn" && value != "error")
        error->all(FLERR, "{} unconverged is {}; use warn or error", command, value);
      stop_if_unconverged = value == "error";
    } else {
      error->all(FLERR, "{}: unknown keyword {}; use {}ftol, maxiter or unconverged", command,
                 keyword, others);
    }
  }
}

RunGPP *RunGPP::active(LAMMPS *lmp) {
  auto *style = dynamic_cast<RunGPP *>(lmp->update->integrate);
  return style && style->relaxes() ? style : nullptr;
}

std::vector<Fix *> RunGPP::acting_fixes() { return modify->get_fix_list(); }

void RunGPP::init() {
  AtomVecGPP::required_by(lmp, command);
  delete[] update->integrate_style;
  update->integrate_style = utils::strdup("verlet/gpp");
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
  settings = (chosen ? chosen : &defaults)->settings();
  method = (chosen ? chosen : &defaults)->method;
}

void RunGPP::prepare() {
  update->setupflag = 1;
  ticks = 0;
  tally = {};
  state = FixGPPState::install(lmp);
  const std::vector<Fix *> fixes = acting_fixes();
  relaxer.attach(command, method, fixes, cell_force.data());
  atoms = atom->natoms;
  loads.sort_fixes(command, fixes);
  atom->setup();
}

// The run starts from equilibrium, so that its first output is like the others.
void RunGPP::equilibrate() {
  modify->setup_pre_exchange();
  for (Compute *compute : modify->get_compute_list()) compute->setup();
  effort = {};
  must_reneighbor = true;
  relaxer.evaluate();
  relax(false, !(std::abs(pair_energy() / relaxed_energy - 1) < 1e-13));
  report_convergence();
}

void RunGPP::setup(int flag) {
  prepare();
  equilibrate();
  Verlet::setup(flag);
}

double RunGPP::pair_energy() const {
  double energy = force->pair ? force->pair->eng_vdwl : 0;
  MPI_Allreduce(MPI_IN_PLACE, &energy, 1, MPI_DOUBLE, MPI_SUM, world);
  return energy;
}

void RunGPP::cleanup() {
  relaxed_energy = effort.converged && relaxes() ? pair_energy() : NAN;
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

void RunGPP::reneighbor() {
  if (!update->setupflag) modify->pre_exchange();
  if (triclinic) domain->x2lamda(atom->nlocal);
  domain->pbc();
  if (domain->box_change || update->setupflag) {
    domain->reset_box();
    comm->setup();
    if (neighbor->style) neighbor->setup_bins();
  }
  comm->exchange();
  if (atom->sortfreq > 0 && update->ntimestep >= atom->nextsort) atom->sort();
  comm->borders();
  if (triclinic) domain->lamda2x(atom->nlocal + atom->nghost);
  timer->stamp(Timer::COMM);
  if (update->setupflag) modify->setup_pre_neighbor();
  else modify->pre_neighbor();
  neighbor->build(1);
  if (update->setupflag) modify->setup_post_neighbor();
  else modify->post_neighbor();
  timer->stamp(Timer::NEIGH);
}

void RunGPP::compute_forces(int energy_flags, int virial_flags) {
  timer->stamp();
  // A relaxation may move atoms any distance, so neigh_modify every and delay do not apply.
  const bool stale = must_reneighbor || state->next_reneighbor >= 0 || !neighbor->dist_check ||
                     neighbor->check_distance();
  must_reneighbor = false;
  if (stale) {
    reneighbor();
  } else {
    comm->forward_comm();
    timer->stamp(Timer::COMM);
  }
  update->eflag_global = update->vflag_global = update->ntimestep;
  force_clear();
  modify->min_pre_force(virial_flags);
  force->pair->compute(energy_flags | ENERGY_GLOBAL, virial_flags | VIRIAL_PAIR);
  timer->stamp(Timer::PAIR);
  loads.add_forces(virial_flags | VIRIAL_PAIR);
  timer->stamp(Timer::MODIFY);
}

void RunGPP::evaluate_for_solver() {
  compute_forces(0, 0);
  relaxer.press_cell();
  effort.evaluations++;
}

// New loads may upset the stability, and resemble the last ones. A little heat does neither.
void RunGPP::relax(bool after_loads, bool kicks) {
  gpp_solver_settings wishes = settings;
  wishes.tolerance = tolerance;
  wishes.follow = after_loads;
  if (!kicks) wishes.kick = 0;
  const gpp_solver_report &report = relaxer.start(wishes, after_loads || update->setupflag);
  for (int n = 0; n < most_iterations && report.progress == GPP_RELAXING && !out_of_time(); n++) {
    relaxer.iterate();
    effort.iterations++;
  }
  if (effort.converged) effort.residual = report.residual;
  effort.converged = effort.converged && report.progress == GPP_CONVERGED;
}

void RunGPP::report_convergence() {
  tally.steps++;
  if (effort.converged) return;
  const std::string message = fmt::format(
      "{}: step {} did not converge, with a force norm of {:.3} after {} iterations; "
      "{}",
      command, update->ntimestep, effort.residual, effort.iterations,
      timer->is_timeout() ? "the time ran out" : "raise maxiter or ftol, or take smaller steps");
  if (stop_if_unconverged && !timer->is_timeout()) error->all(FLERR, message);
  // A run starts once, and runs out of time once.
  if (update->setupflag || timer->is_timeout() || !std::exchange(tally.warned, true))
    gpp_warn(lmp, message);
  tally.unconverged++;
  tally.last_step = update->ntimestep;
  tally.worst_residual = std::max(tally.worst_residual, effort.residual);
}

void RunGPP::load_step(bool kicks) {
  effort = {};
  must_reneighbor = loads.apply();
  state->apply_closures();
  relaxer.evaluate();
  if (atom->natoms != atoms) {
    // A fix has added or removed atoms.
    atoms = atom->natoms;
    relaxer.attach(command, method, acting_fixes(), cell_force.data());
    state->apply_closures();
    relaxer.evaluate();
  }
  relax(true, kicks);
  if (FixGPPOnsager *onsager = FixGPPOnsager::find(lmp)) {
    onsager->transport([this] {
      relaxer.evaluate();
      relax(false, false);
    });
    onsager->update_report();
  }
  report_convergence();
}

void RunGPP::write_output() {
  timer->stamp();
  loads.observe();
  timer->stamp(Timer::MODIFY);
  if (update->ntimestep != output->next) return;
  output->write(update->ntimestep);
  timer->stamp(Timer::OUTPUT);
}

void RunGPP::run(int steps) {
  if (!state) error->all(FLERR, "{} has not been set up; run once without pre no", command);
  loads.begin();
  for (int n = 0; n < steps && next_step(n); n++) {
    const bigint step = update->ntimestep;
    load_step(true);

    ev_set(step);
    must_reneighbor = output->restart_flag && output->next_restart == step;
    if (must_reneighbor || update->eflag_atom == step || update->vflag_atom == step)
      compute_forces(eflag, vflag);
    else if (loads.moves_atoms()) loads.renew_forces(VIRIAL_PAIR);
    write_output();
  }
}
