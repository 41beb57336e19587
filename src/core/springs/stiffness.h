// A network's stiffness matrix, packed for speed. Its blocks are rounded to single precision, which
// leaves it symmetric and free of forces under a translation.
#ifndef GPP_STIFFNESS_H
#define GPP_STIFFNESS_H

#include "springs/rows.h"

#include <stddef.h>

// Ordered xx, yy, zz, xy, yz, zx. A list of them ends with a spare one.
typedef float gpp_packed_block[6];

// Starts zeroed.
typedef struct {
  gpp_bond_rows bonds;
  int row_count;  // of the other springs
  int (*rows)[2]; // an atom, and the end of its springs in the next two
  int *others;
  gpp_packed_block *blocks;
  bool has_ghosts; // on a single rank, their owners take their place
} gpp_stiffness;

// Packs all springs but the grounded ones. `scratch` has room for the ghosts. Collective.
gpp_status gpp_stiffness_set(gpp_stiffness *stiffness, const gpp_network *network,
                             const gpp_atoms *atoms, double (*scratch)[4], gpp_error *error);

// All arrays from here on have room for the ghosts and for GPP_SLICE more. Their fourth components
// must be zero, and the calls are collective.

// Sets the owned atoms' `force` to the load plus the springs' pull. Ghosts must have no load.
void gpp_stiffness_pull(const gpp_stiffness *stiffness, const gpp_atoms *atoms, double (*load)[4],
                        double (*displacement)[4], double (*force)[4]);

// Applies gpp_rows_push_apart or gpp_rows_lengthening to the owned atoms of all ranks.
typedef void gpp_row_product(const gpp_bond_rows *rows, double (*from)[4], double (*to)[4]);
void gpp_stiffness_apply(const gpp_stiffness *stiffness, const gpp_atoms *atoms,
                         gpp_row_product *product, double (*from)[4], double (*to)[4]);

// The most that these displacements change any component of a spring's vector, on this rank.
double gpp_stiffness_stretch(const gpp_stiffness *stiffness, const gpp_atoms *atoms,
                             double (*displacement)[4]);

void gpp_block_pack(const double block[6], gpp_packed_block packed);
// sum[i] += scale·blocks[i]·vectors[i]
void gpp_blocks_add_products(int count, gpp_packed_block *blocks, double scale,
                             double (*vectors)[4], double (*sums)[4]);

size_t gpp_stiffness_bytes(const gpp_stiffness *stiffness);
void gpp_stiffness_free(gpp_stiffness *stiffness);

#endif
