#include "qc/multigrid/moduli.h"

#include "qc/mesh/stencil.h"
#include "springs/springs.h"
#include "support/block.h"

gpp_status gpp_moduli_set(gpp_moduli *moduli, const gpp_lattice *lattice, gpp_error *error) {
  const double nearest = lattice->nearest;
  gpp_stencil stencil = {0};
  const gpp_status status = gpp_stencil_set(&stencil, lattice, GPP_INNER_SHELLS * nearest, error);
  double block[6], stiffness = 0;
  *moduli = (gpp_moduli){0};
  for (int k = 0; k < stencil.count && status == GPP_OK; k++) {
    const double *bond = stencil.vectors[k];
    if (!gpp_spring_of_bond(bond, nearest, block)) continue;
    stiffness += 2 * gpp_block_trace(block) / 3;
    for (int n = 0; n < 36; n++)
      moduli->entries[n / 6][n % 6] +=
          bond[gpp_block_row[n / 6]] * bond[gpp_block_column[n / 6]] * block[n % 6];
  }
  for (int n = 0; n < 36; n++) moduli->entries[n / 6][n % 6] /= stiffness;
  gpp_stencil_free(&stencil);
  return status;
}

void gpp_moduli_add_block(const gpp_moduli *moduli, const gpp_tet *tet, int a, int b, double scale,
                          double block[6]) {
  const double *x = tet->slopes[a], *y = tet->slopes[b];
  for (int g = 0; g < 6; g++) {
    const int p = gpp_block_row[g], q = gpp_block_column[g];
    const double lever = scale * tet->sites * (x[p] * y[q] + (p == q ? 0 : x[q] * y[p]));
    for (int e = 0; e < 6; e++) block[e] += lever * moduli->entries[g][e];
  }
}
