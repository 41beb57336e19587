// Balls of atoms, cut from the sample and its periodic images. Every rank gets the same ones.
#ifndef GPP_WINDOW_H
#define GPP_WINDOW_H

#include "support/error.h"
#include "surrogate/exact.h"

#include <stdbool.h>
#include <stdint.h>

typedef struct {
  gpp_atoms atoms;
  const int64_t *id;  // of owned atoms and ghosts
  double edges[3][3]; // of the box, a row each
  bool periodic[3];
} gpp_specimen;

// Starts zeroed. Atoms are in the order of their distance from the centre, which is their origin.
typedef struct {
  gpp_cluster cluster;
  int *order, *lengths, *entries, **rows; // the cluster's list
  double (*gathered)[4];
} gpp_window;

// Picks the place of an atom of this type, the same on any ranks, and says whether there is one.
bool gpp_specimen_pick_atom(const gpp_specimen *specimen, int type, uint64_t seed, double place[3]);
// Likewise an end of a bond below `length`, between types of the classes a and b.
bool gpp_specimen_pick_bond(const gpp_specimen *specimen, const int *class_of, int a, int b,
                            double length, uint64_t seed, double place[3]);

// Collective. The window has no list yet.
gpp_status gpp_window_cut(gpp_window *window, const gpp_specimen *specimen, const double centre[3],
                          double radius, gpp_error *error);
// Makes room for atoms that the caller places.
gpp_status gpp_window_resize(gpp_window *window, int count, gpp_error *error);
gpp_status gpp_window_list(gpp_window *window, double reach, gpp_error *error);
void gpp_window_free(gpp_window *window);

#endif
