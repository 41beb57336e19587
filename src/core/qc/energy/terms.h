// Shares the terms of correlated motion between the elements and their nodes. A sample has the mean
// of its nodes' weights, so a node's terms are the mean over all the sites that it stands for.
#ifndef GPP_QC_TERMS_H
#define GPP_QC_TERMS_H

#include "qc/grain/grain.h"

// The correlation's h and c, summed over sites, and the weights of one site's. Starts zeroed.
typedef struct {
  double (*member_sums)[2], (*slot_sums)[2], (*member_weights)[2], (*slot_weights)[2];
} gpp_nodal_terms;

// The first readies the nodes for sampling. Once the elements are sampled, the second turns each
// node's values, by owned atom, into the mean over its sites. Both are collective.
gpp_status gpp_terms_spread_weights(gpp_nodal_terms *terms, const gpp_grain *grain,
                                    gpp_error *error);
void gpp_terms_average(gpp_nodal_terms *terms, const gpp_grain *grain, double (*values)[2]);
// Whether these weights, by owned atom, differ from the ones that the samples had.
bool gpp_terms_weights_differ(const gpp_nodal_terms *terms, const gpp_grain *grain,
                              double (*weights)[2]);
// Zeroes those of the coarse nodes on walls, whose faces sample their correlation.
void gpp_terms_spare_walls(const gpp_grain *grain, double (*weights)[2]);
void gpp_terms_free(gpp_nodal_terms *terms);

#endif
