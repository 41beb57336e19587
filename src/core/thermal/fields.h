// The table of an atom's fields. The atom style, restart files, zones, balls and the mesh all go by
// it, so a new field is a member of gpp_packets and one entry here.
#ifndef GPP_FIELDS_H
#define GPP_FIELDS_H

#include "support/error.h"
#include "thermal/packets.h"

#include <stddef.h>

typedef enum {
  GPP_INTEGER = 1,
  GPP_BY_SPECIES = 2,     // has a column for the vacancy, and one for each type
  GPP_OF_OCCUPANCIES = 4, // is there only while sites have occupancies
  GPP_ON_GHOSTS = 8,
  GPP_ON_GHOST_SITES = 16, // likewise, while sites have occupancies
  GPP_INTERPOLATED = 32,   // to a mesh's new atoms
  GPP_STORED = 64,         // in restart files; the others are derived
  GPP_ANY_FIELD = 128      // all have this
} gpp_field_trait;

typedef struct {
  const char *name;
  size_t member; // its offset in gpp_packets
  unsigned traits;
  int format;     // the first of restart files that has it; those come in this order
  double initial; // of a new atom
} gpp_field;

enum { GPP_FIELD_COUNT = 19, GPP_INTERPOLATED_VALUES = 2 };
extern const gpp_field gpp_fields[GPP_FIELD_COUNT];

// Values an atom, with these many species. It is 0 for a field that is not there.
int gpp_field_width(const gpp_field *field, int species);
void gpp_field_bind(const gpp_field *field, gpp_packets *packets, void *array);

// These are for the fields that have any of the traits, and that the packets have arrays for.
// A row holds their values as doubles.
int gpp_fields_width(const gpp_packets *packets, unsigned traits);
void gpp_fields_pack(const gpp_packets *packets, int i, unsigned traits, double *row);
void gpp_fields_unpack(const gpp_packets *packets, int i, unsigned traits, const double *row);

// Sets the fields that have all of the traits `with` and none `without` to their initial values.
void gpp_fields_reset(const gpp_packets *packets, int i, unsigned with, unsigned without);

// Gives `packets` the constants of `like`, and arrays of its own for the same fields, with room for
// `count` atoms. It starts zeroed, and keeps what it holds. The caller sets the count and the
// types.
gpp_status gpp_packets_reserve(gpp_packets *packets, const gpp_packets *like, int count,
                               gpp_error *error);
// From packets that those are like.
void gpp_packets_copy(const gpp_packets *to, int i, const gpp_packets *from, int j);
size_t gpp_packets_bytes(const gpp_packets *packets);
void gpp_packets_free(gpp_packets *packets);

#endif
