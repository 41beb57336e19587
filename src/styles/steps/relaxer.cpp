#include "steps/relaxer.h"

#include "host/atom_id.h"
#include "host/box.h"
#include "host/computes.h"
#include "host/errors.h"
#include "host/overrides.h"
#include "packets/atom_vec_gpp.h"
#include "packets/participant.h"
#include "pair/fix_gpp_lists.h"
#include "pair/pair_gpp.h"
#include "steps/fix_gpp_solver.h"

#include "atom.h"
#include "comm.h"
#include "domain.h"
#include "error.h"
#include "force.h"
#include "modify.h"

#include <algorithm>
#include <array>
#include <limits>

using namespace LAMMPS_NS;

gpp::Relaxer::Relaxer(LAMMPS *lmp, Loads &loads, std::function<void()> evaluate,
                      std::function<void()> constrain)
    : Pointers(lmp), loads(loads), band(lmp), evaluate(std::move(evaluate)),
      constrain(std::move(constrain)) {
  system.host = this;
  system.evaluate = [](void *self, gpp_precision precision) {
    static_cast<gpp::Relaxer *>(self)->evaluate_in(precision);
  };
  system.fail = [](void *self, gpp_status status, const gpp_error *fault) {
    const auto *relaxer = static_cast<gpp::Relaxer *>(self);
    call(relaxer->lmp, relaxer->command, [&](gpp_error *raised) {
      *raised = *fault;
      return status;
    });
  };
  system.move_cell = [](void *self, const double *step) {
    static_cast<gpp::Relaxer *>(self)->move_cell(step);
  };
  system.cell_step_limit = [](void *self, const double *direction) {
    return static_cast<gpp::Relaxer *>(self)->cell_step_limit(direction);
  };
  system.load_cell = [](void *self, const double virial[6], double *forces) {
    static_cast<gpp::Relaxer *>(self)->load_cell(virial, forces);
  };
  system.find_free = [](void *self, double(*free)[3]) {
    auto *relaxer = static_cast<gpp::Relaxer *>(self);
    relaxer->loads.find_free(free, relaxer->constrain);
    const gpp_packets &packets = relaxer->system.packets;
    for (int i = 0; i < packets.count; i++)
      packets.constrained[i] = (free[i][0] == 0) | (free[i][1] == 0) << 1 | (free[i][2] == 0) << 2;
  };
  system.find_loads = [](void *self, const double shift[3], double(*forces)[4]) {
    static_cast<gpp::Relaxer *>(self)->loads.find_loads(shift, forces);
  };
  system.atom_id = [](void *self, int i) -> int64_t {
    return gpp::atom_id(static_cast<gpp::Relaxer *>(self)->atom, i);
  };
}

void gpp::Relaxer::attach(const std::string &name, gpp_method kind, double *forces_on_cell) {
  command = name;
  cell_force = forces_on_cell;
  method = kind;
  PairGPP::required_by(lmp, command);
  if (method == GPP_BAND) band.attach();
  make_solver();
  system.cell_count = 0;
  for (Fix *fix : loads.cell_fixes()) {
    const int strains = fix->min_dof();
    if (system.cell_count + strains > GPP_CELL_MAX)
      error->all(FLERR, "{}: the fixes add more than {} unknowns; use one fix box/relax", command,
                 int(GPP_CELL_MAX));
    std::fill_n(system.cell_is_volume + system.cell_count, strains, strains == 1);
    system.cell_count += strains;
  }
}

void gpp::Relaxer::make_solver() {
  call(lmp, command, gpp_solver_create, FixGPPSolver::install(lmp)->solver.reset(), method);
  atom_count = atom->natoms;
}

void gpp::Relaxer::follow_atom_count() {
  if (atom->natoms != atom_count) make_solver();
}

gpp_solver *gpp::Relaxer::solver() const { return FixGPPSolver::install(lmp)->solver; }

void gpp::Relaxer::refresh() {
  PairGPP *pair = PairGPP::required_by(lmp, command);
  system.atoms = pair->atoms();
  system.spacing = pair->scales()->spacing;
  system.stiffness = pair->scales()->stiffness;
  system.cell_length = force->angstrom;
  system.packets = gpp::packets_of(atom);
  system.force = gpp::triples(atom->f);
  system.layout = FixGPPLists::install(lmp)->layout;
  system.model = system.packets.shares ? nullptr : pair->plain_model();
  system.precision_rule = pair->precision_rule();
  system.precision = pair->last_precision;
  system.noise = pair->noise();
  system.is_costly = pair->is_costly();
  system.evaluate_cheaply = nullptr;
  if (system.is_costly)
    system.evaluate_cheaply = [](void *self) {
      static_cast<gpp::Relaxer *>(self)->evaluate_cheaply();
    };
  system.bonds = pair->scales()->bonds.curves ? &pair->scales()->bonds : nullptr;
  system.elements = nullptr;
  system.band = method == GPP_BAND ? band.describe() : nullptr;
  for (Participant *participant : participants(lmp)) participant->describe(system);
  std::copy_n(cell_force, system.cell_count, system.cell_force);
  system.box = box_of(domain);
}

void gpp::Relaxer::evaluate_in(gpp_precision precision) {
  Overrides overrides;
  overrides.set(PairGPP::required_by(lmp, command)->next_precision, precision);
  evaluate();
}

void gpp::Relaxer::evaluate_cheaply() {
  Overrides overrides;
  overrides.set(PairGPP::required_by(lmp, command)->next_is_cheap, true);
  evaluate_in(GPP_SINGLE);
}

bool gpp::Relaxer::predict(double span, bool moves) {
  refresh();
  return gpp_solver_predict(solver(), &system, span, moves);
}

double gpp::Relaxer::extent() {
  refresh();
  return gpp_system_extent(&system);
}

void gpp::Relaxer::take_forces() {
  constrain();
  refresh();
}

void gpp::Relaxer::start(const gpp_solver_settings &wishes) {
  constexpr double stock_dmax = 0.1; // in any units, and so far too much in some
  refresh();
  settings = wishes;
  if (settings.max_move == stock_dmax)
    settings.max_move = std::min(stock_dmax, 0.2 * system.spacing);
  settings.max_widen = PairGPP::required_by(lmp, command)->widest_step();
  iterations = 0;
  last_message = platform::walltime();
  call(lmp, command, gpp_solver_start, solver(), &system, &settings, &report);
}

void gpp::Relaxer::confirm() { gpp_solver_confirm(solver(), &report); }

void gpp::Relaxer::iterate(bool reported) {
  call(lmp, command, gpp_solver_iterate, solver(), reported, &report);
  iterations++;
  show_progress();
}

void gpp::Relaxer::show_progress() {
  constexpr double seconds_apart = 15;
  if (comm->me != 0 || !screen || platform::walltime() < last_message + seconds_apart) return;
  last_message = platform::walltime();
  utils::print(screen, "GPP: relaxing, iteration {}, force norm {:.2e}{}\n", iterations,
               report.residual,
               settings.needed.force > 0 ? "" : fmt::format(" against {:.2e}", settings.tolerance));
  (void)fflush(screen);
}

double gpp::Relaxer::force_norm(gpp_norm norm) {
  refresh();
  return gpp_system_force_norm(&system, norm);
}

void gpp::Relaxer::press_cell() {
  double *forces = cell_force;
  for (Fix *fix : loads.cell_fixes()) {
    fix->min_energy(forces);
    forces += fix->min_dof();
  }
}

// Only the fixes know which strains are free or coupled, so they are shown that virial.
void gpp::Relaxer::load_cell(const double virial[6], double *forces) {
  std::array<std::array<double, GPP_CELL_MAX>, 2> found{};
  // Far above the rounding of the true virial.
  const double size = system.stiffness * system.spacing * system.spacing;
  for (int loaded = 1; loaded >= 0; loaded--) {
    Overrides overrides;
    overrides.set(cell_force, found[loaded].data());
    for (int c = 0; c < 6 && loaded && comm->me == 0; c++)
      overrides.set(force->pair->virial[c], force->pair->virial[c] + size * virial[c]);
    forget_results(lmp);
    press_cell();
  }
  for (int n = 0; n < system.cell_count; n++) forces[n] = (found[1][n] - found[0][n]) / size;
}

void gpp::Relaxer::move_cell(const double *step) {
  for (Fix *fix : loads.cell_fixes()) {
    fix->min_store();
    fix->min_step(1, const_cast<double *>(step));
    step += fix->min_dof();
  }
}

double gpp::Relaxer::cell_step_limit(const double *direction) const {
  // The stock default suits searches that know no stiffness. Any other vmax is the user's wish.
  constexpr double stock_default = 1e-4, own_default = 0.02;
  std::array<double, GPP_CELL_MAX> unit{};
  unit.fill(1);
  double vmax = 1;
  for (Fix *fix : loads.cell_fixes()) vmax = std::min(vmax, fix->max_alpha(unit.data()));
  double largest = std::numeric_limits<double>::min();
  for (int n = 0; n < system.cell_count; n++) largest = std::max(largest, std::abs(direction[n]));
  return (vmax == stock_default ? own_default : vmax) / largest;
}
