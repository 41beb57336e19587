// The shape of a crystal, and where it meets others.
#ifndef GPP_OUTLINE_H
#define GPP_OUTLINE_H

#include "qc/mesh/mesh.h"

// Whether the request's box and solid decide about each atom. Else the crystal is the whole grid.
bool gpp_outline_is_exact(const gpp_mesh *mesh, const gpp_mesh_request *request);

// Marks the cells outside the crystal, resolves the shell under its surface, and sets the bounds.
gpp_status gpp_outline_trace(gpp_mesh *mesh, const gpp_mesh_request *request, gpp_error *error);

// Whether the crystal has the atom with this key.
bool gpp_outline_holds(const gpp_mesh *mesh, const gpp_mesh_request *request, int64_t key);

// Lists the boxes of cells under the mesh's walls that lie within its shell of a body, or of that
// body's images. `repeats` are the box's lengths, or 0 where it is not periodic. Returns the count.
enum { GPP_MOST_CONTACTS = 6 * 27 };
int gpp_outline_contacts(const gpp_mesh *mesh, const gpp_bounds *body, const double repeats[3],
                         int (*boxes)[2][3]);

// Whether a position lay in the coarse cells, deeper than the shell, when the mesh was made.
bool gpp_outline_buries(const gpp_mesh *mesh, const double position[3]);

// Whether a solid held coarse cells then. A grid of single points within its bounds is tried.
bool gpp_outline_hides(const gpp_mesh *mesh, const gpp_solid *solid, const gpp_bounds *bounds);

// The key of the atom that was at a position then, or GPP_NO_SITE.
int64_t gpp_outline_key_at(const gpp_mesh *mesh, const double position[3]);

#endif
