#include "gpp_loads.h"

#include "atom.h"
#include "error.h"
#include "fix.h"
#include "modify.h"
#include "update.h"

#include <algorithm>

using namespace LAMMPS_NS;
using namespace FixConst;

void GPPLoads::sort_fixes() {
  movers.clear();
  box_loads.clear();
  observers.clear();
  groups.clear();
  for (Fix *fix : std::vector<Fix *>(modify->get_fix_list())) {
    const std::string style = fix->style;
    const int hooks = modify->get_fix_mask(fix);
    const bool only_in_dynamics = ((hooks & POST_FORCE) && !(hooks & MIN_POST_FORCE)) ||
                                  ((hooks & PRE_FORCE) && !(hooks & MIN_PRE_FORCE));
    if (style == "move") movers.push_back(probe(fix));
    else if (style == "GROUP") groups.push_back(fix);
    else if (fix->time_integrate || only_in_dynamics || fix->ecouple_flag)
      error->all(
          FLERR,
          "Run_style gpp: fix {} ({}) acts only in dynamics. Unfix it; closures such as "
          "gpp/isothermal set temperatures, and fix move, deform, addforce or box/relax set loads",
          fix->id, style);
    if (hooks & END_OF_STEP)
      (fix->box_change == Fix::NO_BOX_CHANGE ? observers : box_loads).push_back(fix);
  }
}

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

bool GPPLoads::apply() {
  const bigint step = update->ntimestep;
  // Over a long step, fix move would turn what is left of the forces into motion.
  std::fill_n(atom->f[0], 3 * atom->nlocal, 0);
  modify->initial_integrate(0);
  modify->post_integrate();
  bool reneighbor = false;
  for (Fix *fix : box_loads) {
    if (step % fix->nevery == 0) fix->end_of_step();
    // A flip of the box, which the fix plans for the next step.
    reneighbor = reneighbor || (fix->force_reneighbor && fix->next_reneighbor == step + 1);
  }
  for (int n = 0; n < modify->nfix; n++)
    reneighbor =
        reneighbor || (modify->fix[n]->force_reneighbor && modify->fix[n]->next_reneighbor == step);
  return reneighbor;
}

void GPPLoads::observe() const {
  for (Fix *fix : groups) fix->post_force(0);
  for (Fix *fix : observers)
    if (update->ntimestep % fix->nevery == 0) fix->end_of_step();
}

void GPPLoads::hold_moved_atoms() const {
  for (const Mover &mover : movers)
    for (int i = 0; i < atom->nlocal; i++)
      for (int c = 0; c < 3; c++)
        if ((atom->mask[i] & mover.groupbit) && mover.prescribes[c]) atom->f[i][c] = 0;
}
