// The host's neighbour lists without the bonds between two sites that are both all but empty. Those
// are most bonds where a crystal has interstitial sites.
#ifndef GPP_THINNED_H
#define GPP_THINNED_H

#include "support/atoms.h"
#include "support/error.h"

#include <stdbool.h>

// Starts zeroed.
typedef struct {
  bool is_used; // whether any bonds are left out; else the host's own lists serve
  gpp_neighbors half, whole;
  bool *empty;
  int *entries, *half_lengths, *lengths, **rows;
} gpp_thinned_lists;

// The atoms' half list is the start of each row of `whole`. Until those lists are `new`, a site
// that has filled up keeps its bonds. It sets `changed` if the thinned lists are others than
// before.
gpp_status gpp_thinned_lists_update(gpp_thinned_lists *lists, const gpp_atoms *atoms,
                                    const gpp_neighbors *whole, bool are_new, bool *changed,
                                    gpp_error *error);
void gpp_thinned_lists_free(gpp_thinned_lists *lists);

#endif
