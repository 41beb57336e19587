// Lists the repatoms of a mesh.
#ifndef GPP_REPATOMS_H
#define GPP_REPATOMS_H

#include "qc/mesh/mesh.h"
#include "thermal/fields.h"

typedef gpp_status gpp_site_visitor(void *context, const int site[3], gpp_error *error);

// Calls `visit` once for each site with repatoms that `before` lacks, in an order that is the same
// on all ranks. `before` is NULL, or the mesh with fewer cells resolved. Stops at the mesh's limit,
// which counts `existing` repatoms too.
gpp_status gpp_repatoms_visit(const gpp_mesh *mesh, const gpp_mesh *before, double existing,
                              gpp_site_visitor *visit, void *context, gpp_error *error);

// The sites that have no repatoms.
gpp_status gpp_repatoms_hidden(const gpp_mesh *mesh, double *hidden, gpp_error *error);

typedef struct {
  int64_t site, order; // `order` counts the new repatoms of all ranks from 0
  double position[3], velocity[3], fields[GPP_INTERPOLATED_VALUES];
  int mask, type, crystal, clamps;
} gpp_newcomer;

// Ranks take new repatoms in runs, by their order.
typedef struct {
  int rank, count;
} gpp_share;

static inline bool gpp_share_includes(gpp_share share, int64_t order) {
  return order / 256 % share.count == share.rank;
}

// A rank's share of all repatoms: on their sites, at 0 K, with the mask 1. Destroy the list after a
// failure too.
gpp_status gpp_repatoms_place(const gpp_mesh *mesh, const gpp_mesh_request *request,
                              gpp_share share, gpp_newcomer **atoms, int *count, gpp_error *error);
void gpp_newcomers_destroy(gpp_newcomer *atoms);

#endif
