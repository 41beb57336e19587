// The surrogate S: an embedded-atom potential of splines, which stands for V in the thermal part.
//
// Types that V treats alike form a class. The host's classes are fitted first, then each solute in
// that host, and then each pair of solutes. A function never changes once it is fitted, so adding
// a class leaves the energy of all earlier states as it was.
#ifndef GPP_SURROGATE_H
#define GPP_SURROGATE_H

#include "potential/potential.h"
#include "surrogate/sample/structure.h"

enum { GPP_SPLINE_SPAN = 6, GPP_EMBEDDING_TERMS = 6, GPP_MOST_KNOTS = 128, GPP_POWERS = 2 };

// kB·T at melting over k·d², by Lindemann's rule. It is 0.002 to 0.003 in metals.
#define GPP_MELTING_OVER_STIFFNESS 0.0025

// A quintic B-spline in t = ln(cutoff / r) / step. Basis function k starts at t = k, so all vanish
// smoothly at the cutoff.
typedef struct {
  int start, knots; // of its coefficients; there are none until it is fitted
  double step;
  double length; // of its usual bonds
} gpp_fitted_function;

// From trials that were not fitted. The last three are over kB·T.
typedef struct {
  double forces;      // of their thermal part, relative
  double free_energy; // an atom
  double length;      // relative; it stands for the pressure
  double defect;      // of the free energy of a vacancy, or of one solute
} gpp_fit_errors;

typedef enum { GPP_UNFITTED, GPP_HOST, GPP_SUBSTITUTIONAL, GPP_INTERSTITIAL } gpp_class_role;

typedef struct {
  gpp_class_role role;
  int embedding;        // the start of its coefficients
  double usual_density; // the embedding is a function of the density over this
  double stiffness;     // an atom's force constant among fixed neighbours
} gpp_class;

typedef struct {
  gpp_fitted_function pair, density; // the second at the first class, from the second
  gpp_fitted_function correction;    // its u_1, with those of u_2 after its coefficients
  gpp_fit_errors errors;             // of the fit that made these two classes' pair function
} gpp_class_pair;

// Of ln r, over the near bonds of the host's atoms.
typedef struct {
  double mean, spread;
} gpp_bond_lengths;

typedef struct {
  double cutoff;
  double spacing, stiffness; // of the host: of nearest neighbours, and the mean of its classes
  double volume;             // an atom
  double coordination;       // near bonds an atom
  double pressure;           // of the host at 0 K; it is 0 unless the sample was much compressed
  double coldest, hottest;   // kB·T of the trials; both 0 for a rough fit, which only gives scales
  double fingerprint;        // tells whether V is still the same
  gpp_bond_lengths fitted, seen; // in the trials, and in the sample that they were chosen for
} gpp_surrogate_facts;

// Starts zeroed, with no classes.
typedef struct {
  int types, classes, size;
  gpp_surrogate_facts facts;
  bool is_frozen; // by the user, so that it is not fitted again
  int *class_of;  // by type, from 0; in a fit of format 1, -1 for a type that had no atoms
  gpp_class *class_list;
  gpp_class_pair *pairs;
  double *coefficients;
  gpp_structure crystal; // the host's standard cell; without atoms if the sample showed none
  struct gpp_surrogate_views *views;
} gpp_surrogate;

// For the model's numbers of types, classes and coefficients. The arrays are set to zero.
gpp_status gpp_surrogate_allocate(gpp_surrogate *model, gpp_error *error);
void gpp_surrogate_free(gpp_surrogate *model);

static inline gpp_class_pair *gpp_surrogate_pair(const gpp_surrogate *model, int a, int b) {
  return &model->pairs[a * model->classes + b];
}
static inline double gpp_surrogate_melting(const gpp_surrogate *model) { // kB·T
  return GPP_MELTING_OVER_STIFFNESS * model->facts.stiffness * model->facts.spacing *
         model->facts.spacing;
}
// Types run from 1. The first is the lowest type of a class, which stands for it in trials.
int gpp_surrogate_type(const gpp_surrogate *model, int a);
static inline gpp_class_role gpp_surrogate_role(const gpp_surrogate *model, int type) {
  const int a = model->class_of[type - 1];
  return a < 0 ? GPP_UNFITTED : model->class_list[a].role;
}

// The basis functions last, last - 1, ... that are not zero at r, and their slopes by r.
typedef struct {
  int last, count;
  double value[GPP_SPLINE_SPAN], slope[GPP_SPLINE_SPAN];
} gpp_basis;
// r is below the cutoff. Inside the innermost knot, the basis is that at the knot.
gpp_basis gpp_surrogate_basis(const gpp_surrogate *model, const gpp_fitted_function *function,
                              double r);
// Where basis function k is largest, over the length of the function's usual bonds.
static inline double gpp_knot_distance(const gpp_surrogate *model,
                                       const gpp_fitted_function *function, int k) {
  return model->facts.cutoff * exp(-function->step * (k + 3)) / function->length;
}
gpp_sample gpp_basis_combine(const gpp_basis *basis, const double *coefficients);

gpp_sample gpp_surrogate_function(const gpp_surrogate *model, const gpp_fitted_function *function,
                                  double r);

// The terms of the embedding and their first two derivatives, at the relative density x. Their
// slopes vanish at x = 1, as a linear term would only repeat the pair function.
void gpp_surrogate_embedding_terms(double x, double terms[GPP_EMBEDDING_TERMS][3]);

// The source is valid until the model changes. A model without classes gives zero.
gpp_status gpp_surrogate_describe(gpp_surrogate *model, gpp_potential_source *source,
                                  gpp_error *error);

#endif
