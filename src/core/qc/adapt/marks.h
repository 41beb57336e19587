// Chooses the cells that refinement resolves.
#ifndef GPP_MARKS_H
#define GPP_MARKS_H

#include "qc/grain/grain.h"

// A box of cells to resolve, and whether for good.
typedef struct {
  double low[3], high[3], pins;
} gpp_mark;

// Starts with the grain set, and the rest zeroed. No call is collective.
typedef struct {
  const gpp_grain *grain;
  int count;
  gpp_mark *of;
  gpp_map centres; // the cells around which there is a mark
} gpp_marks;

void gpp_marks_clear(gpp_marks *marks);
void gpp_marks_free(gpp_marks *marks);

gpp_status gpp_marks_add_box(gpp_marks *marks, const int low[3], const int high[3], bool pins,
                             gpp_error *error);
// So many cells around a site.
gpp_status gpp_marks_add_around(gpp_marks *marks, const int site[3], int around, bool pins,
                                gpp_error *error);
// Where an element's strain, or a cube's estimated error, passes this one.
gpp_status gpp_marks_add_strained(gpp_marks *marks, double strain, gpp_error *error);
gpp_status gpp_marks_add_erring(gpp_marks *marks, double least_error, gpp_error *error);

#endif
