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

using namespace LAMMPS_NS;

namespace {
constexpr const char *COMMAND = "Run_style gpp";
}

RunGPP::RunGPP(LAMMPS *lmp, int narg, char **arg)
    : Verlet(lmp, narg, arg), loads(lmp),
      relaxer(
          lmp, [this] { evaluate_for_solver(); }, [this] { loads.hold_moved_atoms(); }) {
  for (int n = 0; n < narg; n += 2) {
    const std::string keyword = arg[n], value = n + 1 < narg ? arg[n + 1] : "missing";
    if (keyword == "ftol" || keyword == "maxiter") {
      const double number = gpp_number(lmp, COMMAND + (" " + keyword), value);
      if (number <= 0)
        error->all(FLERR, "{} {} is {}; it must be positive", COMMAND, keyword, value);
      if (keyword == "ftol") tolerance = number;
      else most_iterations = utils::inumeric(FLERR, value, false, lmp);
    } else if (keyword == "unconverged") {
      if (value != "warn" && value != "error")
        error->all(FLERR, "{} unconverged is {}; use warn or error", COMMAND, value);
      stop_if_unconverged = value == "error";
    } else {
      error->all(FLERR, "{}: unknown keyword {}; use ftol, maxiter or unconverged", COMMAND,
                 keyword);
    }
  }
}

RunGPP *RunGPP::active(LAMMPS *lmp) { return dynamic_cast<RunGPP *>(lmp->update->integrate); }

void RunGPP::init() {
  AtomVecGPP::required_by(lmp, COMMAND);
  delete[] update->integrate_style;
  update->integrate_style = utils::strdup("verlet/gpp");
  if (!(update->dt > 0))
    error->all(FLERR, "{}: the timestep is {}; it must be positive", COMMAND, update->dt);

  // Verlet::init() would warn that nothing integrates.
  Integrate::init(); // NOLINT(bugprone-parent-virtual-call)
  virial_style = VIRIAL_PAIR;
  ev_setup();
  torqueflag = extraflag = 0;
  triclinic = domain->triclinic;

  const MinLBFGSGPP defaults(lmp);
  const auto *chosen = dynamic_cast<MinGPP *>(update->minimize);
  settings = (chosen ? chosen : &defaults)->settings(tolerance);
  method = (chosen ? chosen : &defaults)->method;
}

void RunGPP::setup(int flag) {
  update->setupflag = 1;
  relaxer.attach(COMMAND, method, cell_force.data());
  state = FixGPPState::install(lmp);
  atoms = atom->natoms;
  loads.sort_fixes();
  atom->setup();
  modify->setup_pre_exchange();
  for (Compute *compute : modify->get_compute_list()) compute->setup();

  // The run starts from equilibrium, so that its first output is like the others.
  effort = {};
  must_reneighbor = true;
  relaxer.evaluate();
  relax(false);
  report_convergence();
  Verlet::setup(flag);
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
  modify->min_post_force(virial_flags | VIRIAL_PAIR);
  timer->stamp(Timer::MODIFY);
}

void RunGPP::evaluate_for_solver() {
  compute_forces(0, 0);
  modify->min_energy(cell_force.data());
  effort.evaluations++;
}

// New loads may upset the stability, and resemble the last ones. A little heat does neither.
void RunGPP::relax(bool after_loads) {
  gpp_solver_settings wishes = settings;
  wishes.follow = after_loads;
  if (!after_loads && !update->setupflag) wishes.kick = 0;
  const gpp_solver_report &report = relaxer.start(wishes, after_loads || update->setupflag);
  for (int n = 0; n < most_iterations && report.progress == GPP_RELAXING; n++, effort.iterations++)
    relaxer.iterate();
  if (effort.converged) effort.residual = report.residual;
  effort.converged = effort.converged && report.progress == GPP_CONVERGED;
}

void RunGPP::report_convergence() {
  if (effort.converged) return;
  const std::string message =
      fmt::format("{}: step {} did not converge, with a force norm of {:.3} after {} iterations; "
                  "raise maxiter or ftol, or take smaller steps",
                  COMMAND, update->ntimestep, effort.residual, effort.iterations);
  if (stop_if_unconverged) error->all(FLERR, message);
  if (comm->me == 0) error->warning(FLERR, message);
}

void RunGPP::load_step() {
  effort = {};
  must_reneighbor = loads.apply();
  state->apply_closures();
  relaxer.evaluate();
  if (atom->natoms != atoms) {
    // A fix has added or removed atoms.
    atoms = atom->natoms;
    relaxer.attach(COMMAND, method, cell_force.data());
    state->apply_closures();
    relaxer.evaluate();
  }
  relax(true);
  if (FixGPPOnsager *onsager = FixGPPOnsager::find(lmp)) {
    onsager->transport([this] {
      relaxer.evaluate();
      relax(false);
    });
    onsager->update_report();
  }
  report_convergence();
}

void RunGPP::run(int steps) {
  for (int n = 0; n < steps; n++) {
    if (timer->check_timeout(n)) {
      update->nsteps = n;
      break;
    }
    const bigint step = ++update->ntimestep;
    load_step();

    ev_set(step);
    must_reneighbor = output->restart_flag && output->next_restart == step;
    if (must_reneighbor || loads.moves_atoms() || update->eflag_atom == step ||
        update->vflag_atom == step)
      compute_forces(eflag, vflag);
    timer->stamp();
    loads.observe();
    timer->stamp(Timer::MODIFY);
    if (step == output->next) {
      output->write(step);
      timer->stamp(Timer::OUTPUT);
    }
  }
}
