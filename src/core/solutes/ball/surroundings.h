// All atoms and periodic images near some of a rank's own, from whichever ranks hold them. They may
// lie much further off than the host's ghosts.
#ifndef GPP_SURROUNDINGS_H
#define GPP_SURROUNDINGS_H

#include "support/grid.h"
#include "system/system.h"

// The owned atoms of a sample. Their neighbours are not needed.
typedef struct {
  gpp_atoms atoms;
  gpp_packets packets;
  gpp_box box;
  double (*mode)[4]; // NULL, or a displacement that is to come along
} gpp_body;

// Sites with less than this are left out.
#define GPP_NEGLIGIBLE_OCCUPANCY 1e-4

// Starts zeroed.
typedef struct {
  gpp_packets packets; // of the atoms, each once
  int *types;
  double (*modes)[3];
  int count; // of the points, each of which is an atom or an image
  struct gpp_point_source {
    int atom;  // among the packets
    int owned; // the body's index, or -1 for an image and for another rank's atom
  } * sources;
  double (*points)[3];
  gpp_point_grid grid;
  gpp_nearby *found;
  int found_count;
  double *bounds, *sent, *received;
  int *counts;
} gpp_surroundings;

// Gathers what lies within `margin` of the `wanted` owned atoms. `spacing` is that of neighbours,
// roughly. Collective.
gpp_status gpp_surroundings_gather(gpp_surroundings *self, const gpp_body *body, const bool *wanted,
                                   double margin, double spacing, gpp_error *error);
// Sets `found` to the points within a radius of owned atom i, without that atom.
gpp_status gpp_surroundings_find(gpp_surroundings *self, const gpp_body *body, int i, double radius,
                                 gpp_error *error);
void gpp_surroundings_free(gpp_surroundings *self);

#endif
