#include "gpp_loads.h"

#include "gpp_stand_in.h"

#include "atom.h"
#include "domain.h"
#include "error.h"
#include "fix.h"
#include "modify.h"
#include "update.h"

#include <algorithm>
#include <cmath>
#include <utility>

using namespace LAMMPS_NS;
using namespace FixConst;

void GPPLoads::sort_fixes(const std::string &command, const std::vector<Fix *> &fixes) {
  movers.clear();
  forcing = gpp_forcing_fixes(lmp, fixes);
  for (auto *list : {&steppers, &box_loads, &observers, &groups}) list->clear();
  for (Fix *fix : fixes) {
    const std::string style = fix->style;
    const int hooks = modify->get_fix_mask(fix);
    const bool only_in_dynamics = ((hooks & POST_FORCE) && !(hooks & MIN_POST_FORCE)) ||
                                  ((hooks & PRE_FORCE) && !(hooks & MIN_PRE_FORCE));
    if (style == "move") movers.push_back(probe(fix));
    else if (style == "GROUP") groups.push_back(fix);
    else if (only_in_dynamics ||
             ((fix->time_integrate || fix->ecouple_flag) && !dynamic_cast<GPPStandIn *>(fix)))
      error->all(FLERR,
                 "{}: fix {} ({}) acts only in dynamics. Unfix it; closures such as gpp/isothermal "
                 "set temperatures, and fix move, deform, addforce or box/relax set loads",
                 command, fix->id, style);
    if (hooks & (INITIAL_INTEGRATE | POST_INTEGRATE)) steppers.push_back(fix);
    if (hooks & END_OF_STEP)
      (fix->box_change == Fix::NO_BOX_CHANGE ? observers : box_loads).push_back(fix);
  }
}

void GPPLoads::begin() { atoms_step = box_step = update->ntimestep; }

// Fix move integrates the components that it does not prescribe, so a test force shows which.
GPPLoads::Mover GPPLoads::probe(Fix *fix) {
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

void GPPLoads::move_atoms() {
  const bigint present = update->ntimestep;
  if (steppers.empty()) return;
  // Over a long step, fix move would turn what is left of the forces into motion.
  std::fill_n(atom->f[0], 3 * atom->nlocal, 0);
  while (atoms_step < present) {
    update->ntimestep = ++atoms_step;
    for (Fix *fix : steppers) fix->initial_integrate(0);
    for (Fix *fix : steppers) fix->post_integrate();
  }
}

bool GPPLoads::move_box() {
  const bigint present = update->ntimestep;
  bool flips = false;
  for (Fix *fix : box_loads) {
    update->ntimestep = present - present % fix->nevery;
    if (update->ntimestep <= box_step) continue;
    fix->end_of_step();
    // The fix plans a flip for the next step.
    flips = flips || (fix->force_reneighbor && fix->next_reneighbor == update->ntimestep + 1);
  }
  update->ntimestep = present;
  return flips;
}

bool GPPLoads::apply() {
  move_atoms();
  const bool flips = move_box();
  box_step = update->ntimestep;
  return flips || wants_lists();
}

double GPPLoads::coming_strain(const std::array<double, 6> &shape) {
  if (box_loads.empty()) return 0;
  const std::array<double *, 9> box = {domain->boxlo, domain->boxlo + 1, domain->boxlo + 2,
                                       domain->boxhi, domain->boxhi + 1, domain->boxhi + 2,
                                       &domain->yz,   &domain->xz,       &domain->xy};
  std::array<double, 9> saved{};
  for (std::size_t n = 0; n < box.size(); n++) saved[n] = *box[n];
  const int owned = std::exchange(atom->nlocal, 0);
  double strain = move_box() ? INFINITY : 0;
  atom->nlocal = owned;
  const std::array<int, 6> across = {0, 1, 2, 2, 2, 1};
  for (int c = 0; c < (domain->triclinic ? 6 : 3); c++)
    strain = std::max(strain, std::abs(domain->h[c] - shape[c]) / shape[across[c]]);
  for (std::size_t n = 0; n < box.size(); n++) *box[n] = saved[n];
  domain->set_global_box();
  domain->set_local_box();
  return strain;
}

bool GPPLoads::wants_lists() const {
  return std::any_of(modify->fix, modify->fix + modify->nfix, [this](const Fix *fix) {
    return fix->force_reneighbor && fix->next_reneighbor == update->ntimestep;
  });
}

void GPPLoads::add_forces(int virial_flags) {
  pair_forces.assign(atom->f[0], atom->f[0] + 3 * static_cast<std::size_t>(atom->nlocal));
  for (Fix *fix : forcing) fix->min_post_force(virial_flags);
}

void GPPLoads::renew_forces(int virial_flags) {
  std::copy(pair_forces.begin(), pair_forces.end(), atom->f[0]);
  for (Fix *fix : forcing) fix->min_post_force(virial_flags);
}

void GPPLoads::observe() const {
  for (Fix *fix : groups) fix->post_force(0);
  for (Fix *fix : observers)
    if (update->ntimestep % fix->nevery == 0) fix->end_of_step();
}

bool GPPLoads::reports() const {
  return std::any_of(observers.begin(), observers.end(), [this](const Fix *fix) {
    const std::string style = fix->style;
    if (style == "halt") return false;
    const int period =
        style.rfind("ave/", 0) != 0
            ? fix->nevery
            : std::max({fix->nevery, fix->global_freq, fix->peratom_freq, fix->pergrid_freq});
    return update->ntimestep % period == 0;
  });
}

int GPPLoads::moved_groups() const {
  int bits = 0;
  for (const Mover &mover : movers) bits |= mover.groupbit;
  return bits;
}

void GPPLoads::hold_moved_atoms() const {
  for (const Mover &mover : movers)
    for (int i = 0; i < atom->nlocal; i++)
      for (int c = 0; c < 3; c++)
        if ((atom->mask[i] & mover.groupbit) && mover.prescribes[c]) atom->f[i][c] = 0;
}
