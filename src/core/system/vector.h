// Vectors over all the unknowns of a system.
#ifndef GPP_VECTOR_H
#define GPP_VECTOR_H

#include "system/system.h"

// A vector that is only stored may have `rounded` in the place of `atom`. It then serves only in
// combinations and products.
typedef struct {
  double (*atom)[4]; // position and width of each owned atom
  float (*rounded)[4];
  double cell[GPP_CELL_MAX]; // the same on all ranks
} gpp_vector;

void gpp_vector_read_forces(const gpp_system *system, gpp_vector *forces);

// These move the box, the atoms with their widths, or both by scale·step.
void gpp_vector_move_cell(const gpp_system *system, double scale, const gpp_vector *step);
void gpp_vector_move_atoms(const gpp_system *system, double scale, const gpp_vector *step);
static inline void gpp_vector_move(const gpp_system *system, double scale, const gpp_vector *step) {
  gpp_vector_move_cell(system, scale, step);
  gpp_vector_move_atoms(system, scale, step);
}

// The largest sizes among the components of each kind. Collective.
typedef struct {
  double move, widening, strain;
} gpp_largest_changes;
gpp_largest_changes gpp_vector_largest_changes(const gpp_system *system, const gpp_vector *step);

// result = Σ weights[k]·terms[k], or zero without terms. Any term may be the result itself.
void gpp_vector_combine(const gpp_system *system, gpp_vector *result, int count,
                        const double *weights, const gpp_vector *const *terms);

// products[k] = vector·others[k], in one reduction.
void gpp_vector_dots(const gpp_system *system, const gpp_vector *vector, int count,
                     const gpp_vector *const *others, double *products);

static inline void gpp_vector_scale(const gpp_system *system, gpp_vector *result, double scale,
                                    const gpp_vector *vector) {
  gpp_vector_combine(system, result, 1, &scale, &vector);
}

// result = a·x + b·y
static inline void gpp_vector_add(const gpp_system *system, gpp_vector *result, double a,
                                  const gpp_vector *x, double b, const gpp_vector *y) {
  const double weights[2] = {a, b};
  const gpp_vector *const terms[2] = {x, y};
  gpp_vector_combine(system, result, 2, weights, terms);
}

static inline double gpp_vector_dot(const gpp_system *system, const gpp_vector *a,
                                    const gpp_vector *b) {
  double product = 0;
  gpp_vector_dots(system, a, 1, &b, &product);
  return product;
}

#endif
