// The surrogate S: an embedded-atom potential of splines, which stands for V in the thermal part.
//
// Radial functions are quintic B-splines in t = ln(cutoff / r) / step. Basis function k
// starts at t = k, so all vanish smoothly at the cutoff. Types that V treats alike form a class.
#ifndef GPP_SURROGATE_H
#define GPP_SURROGATE_H

#include "potential/potential.h"

#include <stddef.h>

enum { GPP_SPLINE_SPAN = 6, GPP_EMBEDDING_TERMS = 6, GPP_MOST_KNOTS = 128 };

// All members are doubles, so that this and the arrays make a record.
typedef struct {
  double cutoff, step;
  double spacing;              // of nearest neighbours, for the class that has the largest
  double stiffness;            // the mean force constant of an atom
  double thermal_energy;       // kB·T of the fit; 0 for a rough one, which only gives scales
  double error, surface_error; // of the thermal forces, relative
  double coordination;         // near bonds an atom
  double fingerprint;          // tells whether V is still the same
} gpp_surrogate_facts;

// Starts zeroed, with no classes.
typedef struct {
  int types, classes, knots;
  gpp_surrogate_facts facts;
  int *class_of;         // by type, from 0; -1 for a type that had no atoms
  double *coefficients;  // pair functions, then for each class its density and embedding
  double *usual_density; // by class; the embedding is a function of the density over this
  double *profile;       // by pair of classes, `knots` bins of the fitted structure's bonds
  struct gpp_surrogate_views *views;
} gpp_surrogate;

// Keeps the facts and class_of, and sets the other arrays to zero.
gpp_status gpp_surrogate_allocate(gpp_surrogate *model, gpp_error *error);
void gpp_surrogate_free(gpp_surrogate *model);

static inline int gpp_surrogate_pairs(const gpp_surrogate *model) {
  return model->classes * (model->classes + 1) / 2;
}
// Where the coefficients of a function start.
static inline int gpp_surrogate_pair(const gpp_surrogate *model, int a, int b) {
  return (a > b ? a * (a + 1) / 2 + b : b * (b + 1) / 2 + a) * model->knots;
}
static inline int gpp_surrogate_density(const gpp_surrogate *model, int a) {
  return gpp_surrogate_pairs(model) * model->knots + a * (model->knots + GPP_EMBEDDING_TERMS);
}
static inline int gpp_surrogate_embedding(const gpp_surrogate *model, int a) {
  return gpp_surrogate_density(model, a) + model->knots;
}
static inline int gpp_surrogate_size(const gpp_surrogate *model) {
  return gpp_surrogate_density(model, model->classes);
}

// The basis functions last, last - 1, ... that are not zero at r, and their slopes by r.
typedef struct {
  int last, count;
  double value[GPP_SPLINE_SPAN], slope[GPP_SPLINE_SPAN];
} gpp_basis;
// r is below the cutoff. Inside the innermost knot, the basis is that at the knot.
gpp_basis gpp_surrogate_basis(const gpp_surrogate *model, double r);
gpp_sample gpp_basis_combine(const gpp_basis *basis, const double *coefficients);

// The terms of the embedding and their first two derivatives, at the relative density x. Their
// slopes vanish at x = 1, as a linear term would only repeat the pair function.
void gpp_surrogate_embedding_terms(double x, double terms[GPP_EMBEDDING_TERMS][3]);

// The source is valid until the model changes. A model without classes gives zero.
gpp_status gpp_surrogate_describe(gpp_surrogate *model, gpp_potential_source *source,
                                  gpp_error *error);

// A record is the size of these many doubles.
size_t gpp_surrogate_record_size(const gpp_surrogate *model);
void gpp_surrogate_write(const gpp_surrogate *model, double *record);
gpp_status gpp_surrogate_read(gpp_surrogate *model, const double *record, size_t size,
                              gpp_error *error);

#endif
