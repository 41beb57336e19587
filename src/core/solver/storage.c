// A solver's memory, and how its vectors follow the atoms.
#include "solver/state.h"
#include "support/array.h"

#include <string.h>

_Static_assert(4 * GPP_VECTORS <= GPP_SOLVER_PACKED, "the host's buffers must hold every vector");

gpp_status gpp_solver_create(gpp_solver **solver, gpp_method method, gpp_error *error) {
  GPP_TRY(gpp_array_zeros((void *)solver, 1, sizeof **solver, error));
  (*solver)->method = method;
  (*solver)->vector_count = method == GPP_FIRE           ? GPP_STEPS
                            : method == GPP_CONTINUATION ? GPP_VECTORS
                                                         : GPP_INCREMENT;
  (*solver)->layout = -1;
  return GPP_OK;
}

void gpp_solver_destroy(gpp_solver *solver) {
  if (!solver) return;
  for (int n = 0; n < solver->vector_count; n++)
    GPP_FREE_ALL(solver->vectors[n].atom, solver->vectors[n].rounded);
  gpp_preconditioner_free(&solver->preconditioner);
  gpp_local_free(&solver->local);
  GPP_FREE_ALL(solver->pulls, solver);
}

size_t gpp_solver_bytes(const gpp_solver *solver) {
  return GPP_STEPS * gpp_array_bytes(solver->vectors[0].atom) +
         (size_t)(solver->vector_count - GPP_STEPS) *
             gpp_array_bytes(solver->vectors[GPP_STEPS].rounded) +
         gpp_preconditioner_bytes(&solver->preconditioner) + gpp_local_bytes(&solver->local);
}

gpp_status gpp_solver_reserve(gpp_solver *solver, int atoms, gpp_error *error) {
  if (atoms < solver->capacity) return GPP_OK;
  const size_t capacity = (size_t)atoms + (size_t)atoms / 16 + 16;
  for (int n = 0; n < solver->vector_count; n++)
    GPP_TRY(n < GPP_STEPS ? GPP_RESERVE(solver->vectors[n].atom, capacity, error)
                          : GPP_RESERVE(solver->vectors[n].rounded, capacity, error));
  solver->capacity = (int64_t)capacity;
  return GPP_OK;
}

static size_t entry_size(int n) { return n < GPP_STEPS ? sizeof(double[4]) : sizeof(float[4]); }

static void *entry_of(const gpp_solver *solver, int n, int i) {
  return n < GPP_STEPS ? (void *)solver->vectors[n].atom[i] : (void *)solver->vectors[n].rounded[i];
}

void gpp_solver_copy_atom(gpp_solver *solver, int from, int to) {
  for (int n = 0; n < solver->vector_count; n++)
    memmove(entry_of(solver, n, to), entry_of(solver, n, from), entry_size(n));
}

int gpp_solver_pack_atom(const gpp_solver *solver, int i, double *buffer) {
  size_t count = 0;
  for (int n = 0; n < solver->vector_count; count += entry_size(n++) / sizeof *buffer)
    memcpy(buffer + count, entry_of(solver, n, i), entry_size(n));
  return (int)count;
}

int gpp_solver_unpack_atom(gpp_solver *solver, int i, const double *buffer) {
  size_t count = 0;
  for (int n = 0; n < solver->vector_count; count += entry_size(n++) / sizeof *buffer)
    memcpy(entry_of(solver, n, i), buffer + count, entry_size(n));
  return (int)count;
}
