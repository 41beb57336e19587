// What the host shows the quasicontinuum, and asks of it.
#ifndef GPP_VIEW_H
#define GPP_VIEW_H

#include "support/atoms.h"
#include "thermal/packets.h"

#include <stdbool.h>
#include <stdint.h>

// The host's repatoms. Its arrays must stay valid until the next view is given.
typedef struct {
  gpp_atoms atoms;
  gpp_packets packets;    // whose weights the quasicontinuum sets
  const int64_t *sites;   // keys of the owned atoms; GPP_NO_SITE for one that is not from a mesh
  const int *crystals;    // the mesh of each of the others
  const int (*images)[3]; // box edges to add to a position, to undo its wrapping
  int (*offsets)[3];      // periods to add besides; set here where the host's images were changed
  const int *mask;        // the groups of each owned atom, as bits
  double edges[3][3];     // of the box
  bool periodic[3];
  int64_t layout; // changes whenever atoms are reordered or lists rebuilt
} gpp_qc_view;

typedef struct {
  bool correct;  // whether to remove spurious forces
  double buffer; // by which sampling neighbourhoods exceed the cutoff when built; 0 for the default
} gpp_qc_settings;

// Values of the host's that new repatoms are to get. A column is interpolated between the nodes of
// its group. Whole numbers are taken from the nearest node instead.
typedef struct {
  int group_bit;
  double jumps[3]; // from one end of each periodic direction to the other
} gpp_column;

typedef struct {
  int width;
  const gpp_column *columns;
  void *host;
  void (*read)(void *host, int atom, double *values);
} gpp_carried;

#endif
