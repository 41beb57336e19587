// What the host shows the quasicontinuum, and asks of it.
#ifndef GPP_VIEW_H
#define GPP_VIEW_H

#include "support/atoms.h"
#include "thermal/packets.h"

#include <stdbool.h>
#include <stdint.h>

// An atom's clamps have a bit for each axis along which it has never been free to leave the crystal
// beneath it, and this one once a relaxation has shown that.
enum { GPP_ALL_AXES = 7, GPP_CLAMPS_KNOWN };

// The host's repatoms. Its arrays must stay valid until the next view is given.
typedef struct {
  gpp_atoms atoms;
  gpp_packets packets;    // whose weights the quasicontinuum sets
  const int64_t *sites;   // keys of the owned atoms; GPP_NO_SITE for one that is not from a mesh
  const int *crystals;    // the mesh of each of the others
  const int (*images)[3]; // box edges to add to a position, to undo its wrapping
  int (*offsets)[3];      // periods to add besides; set here where the host's images were changed
  int *clamps;            // by owned atom; set here, and kept by the host. They start at 0.
  int *resolved;          // set here: whether all of an owned atom's near neighbours are repatoms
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
  bool has_jumps;     // whether the next are known; else they are found from the values
  double jumps[3];    // from one end of each periodic direction to the other
  const char *keeper; // its name, for messages
} gpp_column;

typedef struct {
  int width;
  const gpp_column *columns;
  void *host;
  void (*read)(void *host, int atom, double *values);
} gpp_carried;

// What a picture of the mesh shows of the owned atoms.
typedef struct {
  const double (*virials)[6];
  double to_pressure; // of an energy a volume
  int count;
  const char *const *names;
  const double *const *columns;
} gpp_atom_values;

// A part of the sample. `is_near` must hold if it comes within a radius of an unwrapped position.
typedef struct {
  void *host;
  bool (*is_near)(void *host, const double position[3], double radius);
} gpp_selection;

#endif
