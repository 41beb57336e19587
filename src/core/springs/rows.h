// A network's bonds as a sparse matrix in the sliced ELLPACK format. Each bond stands in the rows
// of both of its ends, so that a product only gathers, and serves four rows at once.
#ifndef GPP_ROWS_H
#define GPP_ROWS_H

#include "springs/springs.h"

#include <stddef.h>

// The rows of a slice. Vectors need room for so many more atoms, whose values must be finite.
enum { GPP_SLICE = 4 };

// One bond of each row. Short rows are filled up with bonds to themselves that have no stiffness.
typedef struct {
  unsigned others[GPP_SLICE]; // four times the atom, which is its place in a vector
  float axis[3][GPP_SLICE];   // as that of a gpp_bond from the row's atom
} gpp_slice_column;

// Starts zeroed.
typedef struct {
  int slice_count;
  int *first; // column of each slice, and one more
  gpp_slice_column *columns;
} gpp_bond_rows;

// Atom i's bonds go to row places[i], which is below `count`.
gpp_status gpp_rows_set(gpp_bond_rows *rows, const gpp_network *network, const double *places,
                        int count, gpp_error *error);

// Sets `force` to the load plus the bonds' pull at these displacements.
void gpp_rows_pull(const gpp_bond_rows *rows, double (*load)[4], double (*displacement)[4],
                   double (*force)[4]);

// With each bond's stiffness k and direction n from j to i, these two are each other's transpose:
// push_i = Σ_j k·n·(s_i + s_j), and s_i = Σ_j k·n·(u_i - u_j). An s is the first of four values.
void gpp_rows_push_apart(const gpp_bond_rows *rows, double (*s)[4], double (*push)[4]);
void gpp_rows_lengthening(const gpp_bond_rows *rows, double (*u)[4], double (*s)[4]);

// The most that these displacements change any component of a bond's vector.
double gpp_rows_stretch(const gpp_bond_rows *rows, double (*displacement)[4]);

size_t gpp_rows_bytes(const gpp_bond_rows *rows);
void gpp_rows_free(gpp_bond_rows *rows);

#endif
