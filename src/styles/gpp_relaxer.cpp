#include "gpp_relaxer.h"

#include "atom_vec_gpp.h"
#include "fix_gpp_qc.h"
#include "fix_gpp_state.h"
#include "pair_gpp.h"

#include "atom.h"
#include "comm.h"
#include "domain.h"
#include "error.h"
#include "modify.h"

#include <algorithm>
#include <array>
#include <limits>

using namespace LAMMPS_NS;

GPPRelaxer::GPPRelaxer(LAMMPS *lmp, std::function<void()> evaluate, std::function<void()> constrain)
    : Pointers(lmp), compute_forces(std::move(evaluate)), constrain(std::move(constrain)) {
  system.host = this;
  system.evaluate = [](void *self) { static_cast<GPPRelaxer *>(self)->evaluate(); };
  system.move_cell = [](void *self, const double *step) {
    static_cast<GPPRelaxer *>(self)->move_cell(step);
  };
  system.cell_step_limit = [](void *self, const double *direction) {
    return static_cast<GPPRelaxer *>(self)->cell_step_limit(direction);
  };
  system.find_free = [](void *self, double(*free)[3]) {
    static_cast<GPPRelaxer *>(self)->find_free(free);
  };
  system.find_loads = [](void *self, const double shift[3], double(*loads)[4]) {
    static_cast<GPPRelaxer *>(self)->find_loads(shift, loads);
  };
  system.atom_id = [](void *self, int i) -> int64_t {
    const Atom *atoms = static_cast<GPPRelaxer *>(self)->atom;
    return atoms->tag_enable ? atoms->tag[i] : i;
  };
}

void GPPRelaxer::attach(const std::string &name, gpp_method kind, const std::vector<Fix *> &fixes,
                        double *forces_on_cell) {
  command = name;
  cell_force = forces_on_cell;
  pair = PairGPP::required_by(lmp, command);
  state = FixGPPState::install(lmp);
  qc = FixGPPQC::find(lmp);
  method = kind;
  make_solver();
  system.elements = qc ? gpp_qc_elements(qc->core) : nullptr;

  system.cell_count = 0;
  cell_fixes.clear();
  forcing_fixes = gpp_forcing_fixes(lmp, fixes);
  for (Fix *fix : fixes) {
    const int strains = modify->get_fix_mask(fix) & FixConst::MIN_ENERGY ? fix->min_dof() : 0;
    if (strains) cell_fixes.push_back(fix);
    if (system.cell_count + strains > GPP_CELL_MAX)
      error->all(FLERR, "{}: the fixes add more than {} unknowns; use one fix box/relax", command,
                 int(GPP_CELL_MAX));
    std::fill_n(system.cell_is_volume + system.cell_count, strains, strains == 1);
    system.cell_count += strains;
  }
  const gpp_potential *potential = pair->potential();
  system.spacing = potential->spacing;
  system.stiffness = gpp_potential_stiffness(potential);
}

void GPPRelaxer::make_solver() {
  gpp_call(lmp, command, gpp_solver_create, state->solver.reset(), method);
}

void GPPRelaxer::refresh() {
  system.atoms = pair->ranks.atoms();
  system.packets = AtomVecGPP::of(atom)->packets();
  system.force = gpp_triples(atom->f);
  system.layout = state->layout + (qc ? gpp_qc_builds(qc->core) : 0);
  std::copy_n(cell_force, system.cell_count, system.cell_force);
  const double *low = domain->boxlo, *h = domain->h_inv;
  const bool tilted = domain->triclinic;
  system.box = {
      {low[0], low[1], low[2]},
      {{h[0], tilted ? h[5] : 0, tilted ? h[4] : 0}, {0, h[1], tilted ? h[3] : 0}, {0, 0, h[2]}},
      {domain->xperiodic != 0, domain->yperiodic != 0, domain->zperiodic != 0}};
}

void GPPRelaxer::evaluate() {
  state->follow_widths();
  compute_forces();
  constrain();
  refresh();
}

const gpp_solver_report &GPPRelaxer::start(const gpp_solver_settings &wishes, bool may_refine) {
  refresh();
  settings = wishes;
  settings.max_widen = FixGPPState::WIDEST_STEP * system.spacing;
  refines = may_refine && qc;
  iterations = 0;
  last_message = platform::walltime();
  gpp_call(lmp, command, gpp_solver_start, state->solver, &system, &settings, &report);
  if (report.progress != GPP_RELAXING) adapt();
  return report;
}

const gpp_solver_report &GPPRelaxer::iterate() {
  // A defect moves less than a cell between these checks.
  constexpr int checks_apart = 10;
  gpp_call(lmp, command, gpp_solver_iterate, state->solver, &report);
  if (++iterations % checks_apart == 0 || report.progress != GPP_RELAXING) adapt();
  show_progress();
  return report;
}

void GPPRelaxer::adapt() {
  while (refines && qc->adapt(report.progress != GPP_RELAXING)) {
    make_solver();
    evaluate();
    settings.follow = false;
    gpp_call(lmp, command, gpp_solver_start, state->solver, &system, &settings, &report);
    if (report.progress == GPP_RELAXING) return;
  }
}

void GPPRelaxer::show_progress() {
  constexpr double seconds_apart = 15;
  if (comm->me != 0 || !screen || platform::walltime() < last_message + seconds_apart) return;
  last_message = platform::walltime();
  utils::print(screen, "GPP: relaxing, iteration {}, force norm {:.2e} against {:.2e}\n",
               iterations, report.residual, settings.tolerance);
  (void)fflush(screen);
}

double GPPRelaxer::force_norm(gpp_norm norm) {
  refresh();
  return gpp_system_force_norm(&system, norm);
}

void GPPRelaxer::press_cell() {
  double *forces = cell_force;
  for (Fix *fix : cell_fixes) {
    fix->min_energy(forces);
    forces += fix->min_dof();
  }
}

void GPPRelaxer::move_cell(const double *step) {
  for (Fix *fix : cell_fixes) {
    fix->min_store();
    fix->min_step(1, const_cast<double *>(step));
    step += fix->min_dof();
  }
}

void GPPRelaxer::add_fix_forces() {
  for (Fix *fix : forcing_fixes) fix->min_post_force(0);
}

double GPPRelaxer::cell_step_limit(const double *direction) const {
  // The stock default suits searches that know no stiffness. Any other vmax is the user's wish.
  constexpr double stock_default = 1e-4, own_default = 0.02;
  std::array<double, GPP_CELL_MAX> unit{};
  unit.fill(1);
  double vmax = 1;
  for (Fix *fix : cell_fixes) vmax = std::min(vmax, fix->max_alpha(unit.data()));
  double largest = std::numeric_limits<double>::min();
  for (int n = 0; n < system.cell_count; n++) largest = std::max(largest, std::abs(direction[n]));
  return (vmax == stock_default ? own_default : vmax) / largest;
}

// Loads add to a force, and constraints replace it. So a component is free if a test force passes
// through the fixes unchanged. This needs no knowledge of any fix. Probes may overwrite the
// forces, since the solver has its own copy.
void GPPRelaxer::find_free(double (*free)[3]) {
  const std::size_t count = 3 * static_cast<std::size_t>(atom->nlocal);
  double *forces = atom->f[0], *flags = free[0];
  const auto test_force = [&](std::size_t n) { return 1 + gpp_uniform(n); };
  std::fill_n(forces, count, 0);
  add_fix_forces();
  for (std::size_t n = 0; n < count; n++) {
    flags[n] = forces[n] + test_force(n);
    forces[n] = test_force(n);
  }
  add_fix_forces();
  constrain();
  for (std::size_t n = 0; n < count; n++)
    flags[n] = std::abs(forces[n] - flags[n]) < 1e-9 * (1 + std::abs(flags[n]));
}

void GPPRelaxer::find_loads(const double shift[3], double (*loads)[4]) {
  const std::size_t count = 3 * static_cast<std::size_t>(atom->nlocal);
  double *positions = atom->x[0];
  if (gpp_dot(shift, shift) > 0) saved_positions.assign(positions, positions + count);
  else saved_positions.clear();
  for (std::size_t n = 0; n < saved_positions.size(); n++) positions[n] += shift[n % 3];
  std::fill_n(atom->f[0], count, 0);
  add_fix_forces();
  std::copy(saved_positions.begin(), saved_positions.end(), positions);
  for (int i = 0; i < atom->nlocal; i++) std::copy_n(atom->f[i], 3, loads[i]);
}
