// The change of the free energy if one site alone is given to a species, for many sites of a
// sample.
#ifndef GPP_SUBSTITUTION_H
#define GPP_SUBSTITUTION_H

#include "solutes/ball/ball.h"
#include "solutes/ball/catalogue.h"
#include "solutes/ball/soft_mode.h"

// Starts zeroed, and must stay at its address. It remembers what it has found, so free it when the
// potential changes.
typedef struct {
  gpp_catalogue catalogue;
  gpp_surroundings near;
  gpp_ball ball;
  gpp_soft_mode mode;
  double (*prints)[GPP_FINGERPRINT];
  gpp_atom_traits *traits; // of the surroundings
  bool *chosen;
} gpp_site_survey;
void gpp_site_survey_free(gpp_site_survey *survey);

typedef struct {
  gpp_body body;
  gpp_ball_model model;
  const bool *wanted; // by owned atom
  double tolerance;   // of fingerprints, within which sites are alike
  double accuracy;    // the error at which a ball need not grow, or 0 for the usual one
  bool keeps_unused;  // whether to remember sites that are no longer there
                      // With these, sites that pull on the sample's softest mode are marked too.
                      // Else they are NULL.
  const gpp_system *sample;
  gpp_gradient_at *gradient_at;
  // Is told how many of this rank's distinct sites are done.
  void (*show_progress)(void *host, int done, int count);
} gpp_site_request;

// Over all ranks.
typedef struct {
  double sites, marked, relaxed; // the last are the distinct ones that were new
} gpp_site_counts;

// A site is marked, with 1, if its ball did not hold the relaxation.
enum { GPP_MARK, GPP_CHANGE, GPP_CHANGE_ERROR, GPP_SUBSTITUTION_VALUES };

// Both are collective. The first fills in the wanted atoms' rows of those values.
gpp_status gpp_substitute(gpp_site_survey *survey, const gpp_site_request *request, int species,
                          double (*values)[GPP_SUBSTITUTION_VALUES], gpp_site_counts *counts,
                          gpp_error *error);
// The second sets their anchors for the species whose bits are set. It needs their potentials.
gpp_status gpp_anchor_sites(gpp_site_survey *survey, const gpp_site_request *request,
                            unsigned species, gpp_site_counts *counts, gpp_error *error);

#endif
