// The elasticity of a lattice of the preconditioner's springs, for atoms of unit stiffness.
#ifndef GPP_MODULI_H
#define GPP_MODULI_H

#include "qc/mesh/mesher.h"

// Summed over an atom's springs: the products of their components, times their blocks.
typedef struct {
  double entries[6][6];
} gpp_moduli;

gpp_status gpp_moduli_set(gpp_moduli *moduli, const gpp_lattice *lattice, gpp_error *error);

// Adds the stiffness between two corners of a tetrahedron. Central forces make it symmetric.
void gpp_moduli_add_block(const gpp_moduli *moduli, const gpp_tet *tet, int a, int b, double scale,
                          double block[6]);

#endif
