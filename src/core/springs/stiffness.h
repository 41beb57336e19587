// A network's stiffness matrix, packed for speed. Its blocks are rounded to single precision, which
// leaves it symmetric and free of forces under a translation.
#ifndef GPP_STIFFNESS_H
#define GPP_STIFFNESS_H

#include "springs/springs.h"

#include <stddef.h>

// Ordered xx, yy, zz, xy, yz, zx. A list of them ends with a spare one.
typedef float gpp_packed_block[6];

// Starts zeroed.
typedef struct {
  int row_count;
  int (*rows)[2]; // an atom, and the end of its springs in the next two
  int *others;
  gpp_packed_block *blocks;
  bool has_ghosts; // on a single rank, their owners take their place
} gpp_stiffness;

// Packs all springs but the grounded ones. `scratch` has room for the ghosts. Collective.
gpp_status gpp_stiffness_set(gpp_stiffness *stiffness, const gpp_network *network,
                             const gpp_atoms *atoms, double (*scratch)[4], gpp_error *error);

// Adds the springs' pull at these displacements to the owned atoms' `force`. Both arrays have room
// for the ghosts, and their fourth components must be zero. Collective.
void gpp_stiffness_pull(const gpp_stiffness *stiffness, const gpp_atoms *atoms,
                        double (*displacement)[4], double (*force)[4]);

// The most that these displacements change any component of a spring's vector, on this rank.
// Collective.
double gpp_stiffness_stretch(const gpp_stiffness *stiffness, const gpp_atoms *atoms,
                             double (*displacement)[4]);

void gpp_block_pack(const double block[6], gpp_packed_block packed);
// sum[i] += scale·blocks[i]·vectors[i]
void gpp_blocks_add_products(int count, gpp_packed_block *blocks, double scale,
                             double (*vectors)[4], double (*sums)[4]);

size_t gpp_stiffness_bytes(const gpp_stiffness *stiffness);
void gpp_stiffness_free(gpp_stiffness *stiffness);

#endif
