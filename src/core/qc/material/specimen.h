// A uniformly deformed crystal at one temperature, on which the mesh's coefficients are measured.
//
// All slopes and curvatures come from stresses. Differences of energies would take a potential's
// jump at its cutoff for a force.
#ifndef GPP_SPECIMEN_H
#define GPP_SPECIMEN_H

#include "qc/material/quadratic.h"
#include "qc/material/sampler.h"
#include "qc/mesh/stencil.h"
#include "thermal/oscillator.h"

// A quantity at one state, with its derivatives by that unless it is `bare`.
typedef struct {
  double value, gradient[GPP_STATE_SIZE];
  bool bare;
} gpp_reading;

// Starts with the first two set, and the sampler's model, types and `correlated`; the rest zeroed.
typedef struct {
  const gpp_lattice *lattice;
  gpp_oscillator atom; // of the bulk; it keeps the Σ, h and c that gpp_specimen_open finds
  gpp_sampler sampler;
  gpp_stencil stencil;
  double (*vectors[GPP_MOST_BASIS])[3]; // along each star's bonds, from atom to atom
  double (*uncut)[3];                   // those that walls leave to a site
  double by_terms[2];                   // as a sampling atom's
  // The present state, and the bulk's free energy there for one site, without the entropy of Σ.
  double state[GPP_STATE_SIZE], deformation[3][3], inverse[3][3];
  gpp_reading bulk;
  double hessian[GPP_STATE_SIZE][GPP_STATE_SIZE];
  // Of the samples since the last reading.
  double stress[3][3], slope, correlation, terms[2];
} gpp_specimen;

// Takes the specimen to a strain, with the Σ that its temperature gives, and measures the bulk.
gpp_status gpp_specimen_open(gpp_specimen *specimen, const double strain[6], gpp_error *error);
void gpp_specimen_free(gpp_specimen *specimen);

// At a fixed T: that of <V>, and that of the motion which holds Σ.
static inline double gpp_specimen_width_stiffness(const gpp_specimen *specimen) {
  return specimen->hessian[GPP_STATE_SIGMA][GPP_STATE_SIGMA] +
         (1 + gpp_oscillator_confinement(&specimen->atom)) *
             specimen->bulk.gradient[GPP_STATE_SIGMA] / specimen->state[GPP_STATE_SIGMA];
}

// An atom of the basis among all its neighbours. The caller gives it `shifts`.
gpp_sampling_atom gpp_specimen_atom(const gpp_specimen *specimen, int basis, double weight);
// Samples a site without a basis, which has `room` for so many planes towards each wall. It has no
// correlation, as the mesh's samples under a wall have none of their own.
gpp_status gpp_specimen_add_site(gpp_specimen *specimen, const int room[6], double weight,
                                 gpp_error *error);
// Gives the free energy of an atom's h and c, and sets its derivatives by them.
double gpp_specimen_correlate(const gpp_specimen *specimen, const double terms[2],
                              double weights[2]);
// Flushes the sampler, gives the free energy of its samples, and clears their sums.
gpp_status gpp_specimen_read(gpp_specimen *specimen, gpp_reading *reading, gpp_error *error);
// Turns a derivative by the deformation into that by the strain.
void gpp_specimen_pull_back(const gpp_specimen *specimen, double stress[3][3], double gradient[6]);

// Fits up to GPP_MOST_READINGS quantities about the present state, which it leaves as it was.
// Where `free_axes` has bits, the strains across those axes follow the others so that walls there
// bear no traction, and the fits do not depend on them. If no such state is stable, the fits are
// zero and `found` is false.
enum { GPP_MOST_READINGS = 5 };
typedef struct {
  int count, free_axes;
  gpp_status (*measure)(void *context, gpp_reading *readings, gpp_error *error);
  void *context;
} gpp_experiment;
gpp_status gpp_specimen_fit(gpp_specimen *specimen, const gpp_experiment *experiment,
                            gpp_quadratic *fits, bool *found, gpp_error *error);

#endif
