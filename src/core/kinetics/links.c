#include "kinetics/links.h"

#include "support/array.h"
#include "support/neighbors.h"

gpp_status gpp_links_connect(gpp_links *links, const gpp_atoms *atoms, const int *mask, int bit,
                             double cutoff, gpp_error *error) {
  links->count = 0;
  gpp_short_bonds bonds = {.atoms = atoms, .limit = cutoff * cutoff};
  while (gpp_short_bonds_next(&bonds)) {
    if (mask && !(mask[bonds.i] & bit)) continue;
    GPP_TRY(GPP_RESERVE(links->ends, links->count + bonds.count, error));
    for (int n = 0; n < bonds.count; n++)
      if (!mask || mask[bonds.others[n]] & bit)
        links->ends[links->count++] = (gpp_link){bonds.i, bonds.others[n]};
  }
  return GPP_OK;
}

gpp_status gpp_links_add(gpp_links *links, gpp_link link, gpp_error *error) {
  GPP_TRY(GPP_RESERVE(links->ends, links->count + 1, error));
  links->ends[links->count++] = link;
  return GPP_OK;
}

void gpp_links_free(gpp_links *links) {
  gpp_array_free(links->ends);
  *links = (gpp_links){0};
}
