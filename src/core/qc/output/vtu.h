// Writes the ranks' pieces in VTK's XML format for unstructured grids. A file is each array in
// turn, and an array is each rank's part in turn.
#ifndef GPP_VTU_H
#define GPP_VTU_H

#include "qc/grain/view.h"
#include "support/error.h"

#include <stdio.h>

typedef struct gpp_vtu gpp_vtu;

// As gpp_piece_set. The names of the values must outlive the writing. Destroy it after a failure
// too.
struct gpp_grain;
gpp_status gpp_vtu_create(gpp_vtu **vtu, struct gpp_grain *grains, int grain_count,
                          const gpp_atom_values *values, gpp_error *error);
void gpp_vtu_destroy(gpp_vtu *vtu);

// The caller checks the stream for errors when it closes it.
int gpp_vtu_array_count(const gpp_vtu *vtu);
void gpp_vtu_write_array(const gpp_vtu *vtu, FILE *file, int array);

#endif
