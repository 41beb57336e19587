// Random loads, which break the symmetry that could hold a relaxation on a saddle.
#include "solver/state.h"
#include "support/numbers.h"

// The kick moves an atom by no more than about this part of the spacing.
static const double LARGEST_KICK = 1e-3;
// The springs yield to a random load as if each atom had this part of its stiffness.
static const double YIELDING = 0.25;

void gpp_random_load(const gpp_solver *solver, uint64_t seed, double size, gpp_vector *load) {
  const gpp_system *system = solver->system;
  const gpp_preconditioner *preconditioner = &solver->preconditioner;
  gpp_vector_combine(system, load, 0, NULL, NULL);
  for (int i = 0; i < system->atoms.owned; i++) {
    const uint64_t key = seed + 3 * (uint64_t)system->atom_id(system->host, i);
    for (int c = 0; c < 3; c++)
      load->atom[i][c] = size * (2 * gpp_uniform(key + (uint64_t)c) - 1) *
                         preconditioner->free[i][c] * gpp_spring_occupancy(&system->atoms, i);
  }
  double mean[3];
  gpp_preconditioner_find_drift(preconditioner, &system->atoms, GPP_OF_LOADS, load->atom, mean);
  for (int i = 0; i < system->atoms.owned; i++)
    for (int c = 0; c < 3; c++)
      load->atom[i][c] -= mean[c] * gpp_atoms_occupancy(&system->atoms, i);
}

double gpp_kick_propose(gpp_solver *solver) {
  const gpp_system *system = solver->system;
  const gpp_network *network = &solver->preconditioner.network;
  gpp_vector *load = &solver->vectors[GPP_LOCAL], *direction = &solver->vectors[GPP_DIRECTION];
  gpp_random_load(solver, 0,
                  gpp_min(solver->settings.kick * solver->settings.tolerance,
                          LARGEST_KICK * network->spacing * YIELDING * network->stiffness),
                  load);
  gpp_vector_add(system, direction, 1, load, 1, &solver->vectors[GPP_FORCE]);
  gpp_preconditioner_apply(&solver->preconditioner, system, direction);
  return gpp_vector_dot(system, direction, load);
}
