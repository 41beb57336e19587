// Finds the hollows between atoms, from their positions alone.
#ifndef GPP_INTERSTICES_H
#define GPP_INTERSTICES_H

#include "solutes/ball/surroundings.h"

typedef enum { GPP_ALL_HOLLOWS, GPP_TETRAHEDRAL, GPP_OCTAHEDRAL } gpp_hollow_kind;

// Starts zeroed.
typedef struct {
  int count;
  double (
      *places)[3]; // of those that are nearest to this rank's atoms; they may lie outside the box
  double spacing;  // of the atoms' nearest neighbours
  gpp_surroundings near;
  gpp_point_grid grid;
  struct gpp_hollow *hollows;
  double (*centres)[3];
  gpp_nearby *rivals;
  int *kinds;
  int candidates;
} gpp_interstices;

// Of the owned atoms, those that are `walls` bound the hollows. A hollow that holds any other atom
// is left out. The body needs no packets. Collective.
gpp_status gpp_interstices_find(gpp_interstices *self, const gpp_body *body, const bool *walls,
                                gpp_hollow_kind kind, gpp_error *error);
void gpp_interstices_free(gpp_interstices *self);

#endif
