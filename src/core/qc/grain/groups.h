// The groups of the sites that are no repatoms. Such a site is in the groups that all its nodes are
// in. If no repatom is in just those, the site would fall between groups that share out the
// crystal, and so it joins the likeliest class of repatoms instead.
#ifndef GPP_QC_GROUPS_H
#define GPP_QC_GROUPS_H

#include "qc/grain/grain.h"

// The repatoms that are in the same groups.
typedef struct {
  double mask, weight, cubes; // the last have no other nodes
} gpp_group_class;

// Starts zeroed.
typedef struct {
  const gpp_grain *grain;
  int class_count;
  gpp_group_class *classes;
  double (*slots)[2], (*members)[2];                // the mask, and sites
  int typed_bits, type_masks[GPP_MOST_SOLUTES + 1]; // of an alloy's groups that go by type
} gpp_groups;

// Readies the calls below, for as long as the grain and its atoms' groups stay as they are.
gpp_status gpp_groups_survey(gpp_groups *groups, const gpp_grain *grain, gpp_error *error);
void gpp_groups_free(gpp_groups *groups);

// The groups of a site between these nodes, and of an atom of a type there.
int gpp_groups_between(const gpp_groups *groups, const int *masks, int count);
int gpp_groups_of_type(const gpp_groups *groups, int mask, int type);
// These are collective, and as the calls of qc/body/qc.h with the same names. The first adds only
// the hidden atoms, and serves once after a survey.
void gpp_groups_count_sites(gpp_groups *groups, int group_bit, int type, double *sites);
bool gpp_groups_is_unclear(const gpp_groups *groups, int group_bit);
bool gpp_groups_meet(const gpp_groups *groups, int group_bit, int other_bit);

#endif
