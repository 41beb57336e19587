// D·H·D, with H the Hessian of <V> in the mean positions and D a scale for each atom. Neutral modes
// get the eigenvalue 1 in the place of their own.
#ifndef GPP_HESSIAN_H
#define GPP_HESSIAN_H

#include "phonon/lanczos.h"
#include "phonon/phonon.h"

// Finds products with H as differences of forces. Starts zeroed.
typedef struct {
  const gpp_phonon_problem *problem;
  gpp_atoms moved;
  double (*moves)[3], (*resting)[4]; // the latter is the gradient of the owned atoms
  gpp_workspace *workspace;
  double products;
} gpp_force_probe;

// All here is collective.
gpp_status gpp_force_probe_set(gpp_force_probe *probe, const gpp_phonon_problem *problem,
                               gpp_error *error);
void gpp_force_probe_free(gpp_force_probe *probe);

typedef struct {
  gpp_force_probe *probe;
  const gpp_ranks *ranks;
  size_t size;     // of this rank's part of a vector
  double *scales;  // D, by atom; 0 where clamped
  double *neutral; // orthonormal modes, one after another: the rigid ones and the unstable one
  int neutral_count;
} gpp_hessian;

// The caller then sets the scales.
gpp_status gpp_hessian_create(gpp_hessian *hessian, gpp_force_probe *probe, gpp_error *error);
void gpp_hessian_free(gpp_hessian *hessian);
gpp_matrix gpp_hessian_matrix(gpp_hessian *hessian);

// Room for the next neutral mode. The second takes the earlier ones out of it, and returns its
// length then. It adds the mode, unless nothing is left, and then returns 0.
static inline double *gpp_hessian_next_mode(const gpp_hessian *hessian) {
  return hessian->neutral + (size_t)hessian->neutral_count * hessian->size;
}
double gpp_hessian_add_mode(gpp_hessian *hessian);

// Adds the rigid modes, unless an atom is clamped. Returns the sum of the logarithms of their
// lengths.
double gpp_hessian_add_rigid_modes(gpp_hessian *hessian);

#endif
