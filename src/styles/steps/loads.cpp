#include "steps/loads.h"

#include "host/box.h"
#include "host/errors.h"
#include "host/overrides.h"
#include "packets/atom_vec_gpp.h"
#include "packets/participant.h"
#include "steps/deform.h"

#include "atom.h"
#include "domain.h"
#include "error.h"
#include "fix_deform.h"
#include "force.h"
#include "modify.h"
#include "update.h"

#include <algorithm>
#include <cmath>
#include <utility>

using namespace LAMMPS_NS;
using namespace FixConst;

namespace {

// Of an observer's results, as against its samples; 0 if it gives none.
int report_period(const Fix *fix) {
  const std::string style = fix->style;
  if (style == "halt" || style == "GROUP") return 0;
  if (style.rfind("ave/", 0) != 0) return fix->nevery;
  return std::max({fix->nevery, fix->global_freq, fix->peratom_freq, fix->pergrid_freq});
}

} // namespace

void gpp::Loads::sort_fixes(const std::string &name, Driver driver) {
  command = name;
  for (auto *list : {&sorted, &steppers, &box_loads, &cells, &limits, &exchangers}) list->clear();
  report_periods.clear();
  forcing.clear();
  observers.clear();
  movers.clear();
  feeds_back = false;
  acceleration = {};
  for (int n = 0; n < modify->nfix; n++) {
    Fix *fix = modify->fix[n];
    const auto [role, details] = meaning_of(lmp, fix, driver, command);
    const bool averaged = (details & PULSED) && driver == Driver::MD_SCRIPT && fix->nevery > 1;
    const Acting acting = {fix, modify->get_fix_mask(fix), averaged};
    if (role == Role::FORCE || role == Role::CONSTRAINT || (details & AMONG_FORCES))
      forcing.push_back(acting);
    else if (role == Role::OBSERVER) observers.push_back(acting);
    else if (role == Role::MOTION) steppers.push_back(fix);
    else if (role == Role::BOX) box_loads.push_back(fix);
    else if (role == Role::LIMIT) limits.push_back(fix);
    else if (role == Role::ATOMS && std::string(fix->style) != "balance") exchangers.push_back(fix);
    if (role == Role::OBSERVER && !(details & AMONG_FORCES) && report_period(fix) > 0)
      report_periods.push_back(report_period(fix));
    if (role != Role::NOTHING && (acting.hooks & MIN_ENERGY) && fix->min_dof() > 0)
      cells.push_back(fix);
    if (role == Role::MOTION && fix->time_integrate) movers.push_back(probe(fix));
    feeds_back = feeds_back || (details & FEEDBACK);
  }
  // As in LAMMPS, dynamic groups come first.
  std::stable_partition(observers.begin(), observers.end(),
                        [](const Acting &own) { return own.hooks == 0; });
  keeps_pair_forces = moves_atoms() || driver == Driver::MD_SCRIPT;
  carries_atoms = driver == Driver::MD_SCRIPT;
  sorted = modify->get_fix_list();
}

bool gpp::Loads::is_sorted() const { return sorted == modify->get_fix_list(); }

// Fix move integrates the components that it does not prescribe, so a test force shows which.
gpp::Loads::Mover gpp::Loads::probe(Fix *fix) {
  const int count = 3 * atom->nlocal;
  double *velocities = atom->v[0];
  const std::vector<double> saved(velocities, velocities + count);
  std::fill_n(velocities, count, 0);
  std::fill_n(atom->f[0], count, 1);
  fix->final_integrate();
  Mover mover = {fix->groupbit, {1, 1, 1}};
  for (int n = 0; n < count; n++)
    if (velocities[n] != 0) mover.prescribes[n % 3] = 0;
  MPI_Allreduce(MPI_IN_PLACE, mover.prescribes.data(), 3, MPI_INT, MPI_MIN, world);
  std::copy(saved.begin(), saved.end(), velocities);
  return mover;
}

void gpp::Loads::move_atoms() {
  const bigint present = update->ntimestep;
  if (steppers.empty() || atoms_step >= present) return;
  // Over a long step, fix move would turn what is left of the forces into motion.
  std::fill_n(atom->f[0], 3 * atom->nlocal, 0);
  while (atoms_step < present) {
    update->ntimestep = ++atoms_step;
    for (Fix *fix : steppers) fix->initial_integrate(0);
  }
}

// Says whether the box will flip.
bool gpp::Loads::change_box() {
  const bigint present = update->ntimestep;
  bool will_flip = false;
  for (Fix *fix : box_loads) {
    update->ntimestep = present - present % fix->nevery;
    if (update->ntimestep <= box_step) continue;
    // In MD, remap v has the atoms stream along with the box. Here they must be carried.
    Overrides overrides;
    auto *deform = dynamic_cast<FixDeform *>(fix);
    if (carries_atoms && deform && deform->remapflag == Domain::V_REMAP)
      overrides.set(deform->remapflag, Domain::X_REMAP);
    lead_tilts(lmp, fix, std::max(box_step - box_step % fix->nevery, update->firststep));
    update->eflag_global = update->vflag_global = update->ntimestep;
    fix->end_of_step();
    // The fix plans a flip for the next step.
    will_flip =
        will_flip || (fix->force_reneighbor && fix->next_reneighbor == update->ntimestep + 1);
  }
  update->eflag_global = update->vflag_global = update->ntimestep = present;
  return will_flip;
}

void gpp::Loads::move_box() {
  flips = change_box();
  box_step = update->ntimestep;
}

// Fix box/relax scales the tilts from those that it was initialised with.
void gpp::Loads::follow_box() {
  if (!box_loads.empty())
    for (Fix *fix : cells) fix->init();
}

double gpp::Loads::strain_to_come(double kept) {
  if (box_loads.empty()) return 0;
  const std::array<double *, 9> box = box_values(domain);
  std::array<double, 9> saved{};
  for (std::size_t n = 0; n < box.size(); n++) saved[n] = *box[n];
  std::array<double, 6> shape{};
  std::copy_n(domain->h, 6, shape.begin());
  const int owned = std::exchange(atom->nlocal, 0);
  double strain = change_box() ? INFINITY : 0;
  atom->nlocal = owned;
  for (Fix *fix : box_loads)
    if (std::isinf(strain)) cancel_flip(fix);
  const std::array<int, 6> across = {0, 1, 2, 2, 2, 1};
  for (int c = 0; c < (domain->triclinic ? 6 : 3); c++)
    strain = std::max(strain, std::abs(domain->h[c] - shape[c]) / shape[across[c]]);
  if (strain < kept) return strain;
  for (std::size_t n = 0; n < box.size(); n++) *box[n] = saved[n];
  domain->set_global_box();
  domain->set_local_box();
  return strain;
}

int gpp::Loads::box_period() const {
  int period = 1;
  for (const Fix *fix : box_loads) period = std::max(period, fix->nevery);
  return period;
}

bigint gpp::Loads::next_change_of_atoms() const {
  bigint next = MAXBIGINT;
  for (const Fix *fix : exchangers)
    if (fix->next_reneighbor >= update->ntimestep) next = std::min(next, fix->next_reneighbor);
  return next;
}

bool gpp::Loads::wants_lists() const {
  return flips || std::any_of(modify->fix, modify->fix + modify->nfix, [this](const Fix *fix) {
           return fix->force_reneighbor && fix->next_reneighbor == update->ntimestep;
         });
}

// MD feels the mean of a force that acts on every nevery-th step.
void gpp::Loads::apply_mean_force(Fix *fix, int virial_flags) {
  double *forces = atom->f[0];
  before_pulse.assign(forces, forces + 3 * static_cast<std::size_t>(atom->nlocal));
  const int period = std::exchange(fix->nevery, 1);
  fix->min_post_force(virial_flags);
  fix->nevery = period;
  for (std::size_t n = 0; n < before_pulse.size(); n++)
    forces[n] = before_pulse[n] + (forces[n] - before_pulse[n]) / period;
  for (int c = 0; c < 6 && virial_flags && fix->thermo_virial; c++) fix->virial[c] /= period;
}

void gpp::Loads::apply_forces(int virial_flags) {
  for (const auto &[fix, hooks, averaged] : forcing)
    if (averaged) apply_mean_force(fix, virial_flags);
    else if (hooks & MIN_POST_FORCE) fix->min_post_force(virial_flags);
    else fix->post_force(virial_flags);
}

void gpp::Loads::add_forces(int virial_flags) {
  if (keeps_pair_forces)
    pair_forces.assign(atom->f[0], atom->f[0] + 3 * static_cast<std::size_t>(atom->nlocal));
  const gpp_packets packets = packets_of(atom);
  for (int c = 0; c < 3; c++)
    for (int i = 0; i < atom->nlocal && acceleration[c] != 0; i++)
      atom->f[i][c] -= gpp_packet_mass(&packets, i) * acceleration[c] / force->ftm2v;
  apply_forces(virial_flags);
}

void gpp::Loads::renew_forces(int virial_flags) {
  std::copy(pair_forces.begin(), pair_forces.end(), atom->f[0]);
  apply_forces(virial_flags);
}

// Loads add to a force, and constraints replace it. So a component is free if a test force passes
// through the fixes unchanged. This needs no knowledge of any fix.
void gpp::Loads::find_free(double (*free)[3], const std::function<void()> &constrain) {
  const std::size_t count = 3 * static_cast<std::size_t>(atom->nlocal);
  double *forces = atom->f[0], *flags = free[0];
  const auto test_force = [&](std::size_t n) { return 1 + gpp_uniform(n); };
  std::fill_n(forces, count, 0);
  apply_forces(0);
  for (std::size_t n = 0; n < count; n++) {
    flags[n] = forces[n] + test_force(n);
    forces[n] = test_force(n);
  }
  apply_forces(0);
  constrain();
  for (std::size_t n = 0; n < count; n++)
    flags[n] = std::abs(forces[n] - flags[n]) < 1e-9 * (1 + std::abs(flags[n]));
}

void gpp::Loads::find_loads(const double shift[3], double (*forces)[4]) {
  const std::size_t count = 3 * static_cast<std::size_t>(atom->nlocal);
  double *positions = atom->x[0];
  if (gpp_dot(shift, shift) > 0) saved_positions.assign(positions, positions + count);
  else saved_positions.clear();
  for (std::size_t n = 0; n < saved_positions.size(); n++) positions[n] += shift[n % 3];
  std::fill_n(atom->f[0], count, 0);
  apply_forces(0);
  std::copy(saved_positions.begin(), saved_positions.end(), positions);
  for (int i = 0; i < atom->nlocal; i++) std::copy_n(atom->f[i], 3, forces[i]);
}

bool gpp::Loads::has_stock_forces() const {
  return std::any_of(forcing.begin(), forcing.end(),
                     [](const Acting &own) { return !dynamic_cast<Participant *>(own.fix); });
}

void gpp::Loads::check_limits() {
  for (Fix *fix : limits) {
    const std::size_t count = 3 * static_cast<std::size_t>(atom->nlocal);
    const std::vector<double> positions(atom->x[0], atom->x[0] + count),
        velocities(atom->v[0], atom->v[0] + count);
    fix->post_integrate();
    const auto moved = std::mismatch(positions.begin(), positions.end(), atom->x[0]).first;
    std::copy(positions.begin(), positions.end(), atom->x[0]);
    std::copy(velocities.begin(), velocities.end(), atom->v[0]);
    raise_if_any(
        lmp,
        moved == positions.end()
            ? ""
            : fmt::format(
                  "{}: on step {} atom {} relaxes to a place beyond fix {} ({}), which only turns "
                  "velocities and holds no load. Use a wall with a force, such as wall/harmonic",
                  command, update->ntimestep, atom->tag[(moved - positions.begin()) / 3], fix->id,
                  fix->style));
  }
}

void gpp::Loads::observe() const {
  for (const auto &[fix, hooks, averaged] : observers)
    if (!(hooks & END_OF_STEP)) fix->post_force(0);
    else if (update->ntimestep % fix->nevery == 0) fix->end_of_step();
}

bool gpp::Loads::is_observed() const {
  return std::any_of(observers.begin(), observers.end(), [this](const Acting &observer) {
    return !(observer.hooks & END_OF_STEP) || update->ntimestep % observer.fix->nevery == 0;
  });
}

bigint gpp::Loads::next_report() const {
  bigint next = MAXBIGINT;
  for (const bigint period : report_periods)
    next = std::min(next, (update->ntimestep + period - 1) / period * period);
  return next;
}

std::vector<Fix *> gpp::Loads::observing_fixes() const {
  std::vector<Fix *> fixes(observers.size());
  std::transform(observers.begin(), observers.end(), fixes.begin(),
                 [](const Acting &own) { return own.fix; });
  return fixes;
}

int gpp::Loads::moved_groups() const {
  int bits = 0;
  for (const Mover &mover : movers) bits |= mover.groupbit;
  return bits;
}

int gpp::Loads::prescribed_components(int i) const {
  int bits = 0;
  for (const Mover &mover : movers)
    for (int c = 0; c < 3 && (atom->mask[i] & mover.groupbit); c++)
      bits |= mover.prescribes[c] << c;
  return bits;
}

void gpp::Loads::hold_moved_atoms() const {
  for (int i = 0; i < atom->nlocal && moves_atoms(); i++)
    for (int c = 0, bits = prescribed_components(i); bits && c < 3; c++)
      if (bits >> c & 1) atom->f[i][c] = 0;
}
