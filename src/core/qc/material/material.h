// What the coarse mesh must know of its crystal beyond single samples: the moduli, the free walls
// and their edges. All are measured under the crystal's mean conditions.
#ifndef GPP_MATERIAL_H
#define GPP_MATERIAL_H

#include "qc/material/walls.h"
#include "qc/mesh/mesh.h"

typedef struct {
  double strain[6]; // as in a state
  double thermal;   // kB·T
  const gpp_quantum *quantum;
  double inertia; // as an oscillator's
  bool correlated, has_walls;
} gpp_conditions;

// Rounds the conditions to a fixed grid. A material is then a function of the present state alone,
// and still is seldom measured again.
void gpp_conditions_round(gpp_conditions *conditions);
bool gpp_conditions_equal(const gpp_conditions *a, const gpp_conditions *b);

typedef struct {
  gpp_conditions conditions;
  double energy;       // of a site, with its correlation
  double moduli[6][6]; // of a site, at a fixed T; raised where the lattice is unstable
  double misfit; // in an alloy: the energy that a site gains by yielding to its random neighbours
  gpp_wall walls[3];    // by axis
  gpp_edge edges[3][2]; // by axis and gpp_edge_kind
  bool unrelaxed;       // whether a wall found no minimum, and so gains nothing
} gpp_material;

// `types` are those of hidden atoms, by place in the basis. A lattice with a basis has no coarse
// walls. Not collective.
gpp_status gpp_material_measure(gpp_material *material, const gpp_mesh *mesh, const int *types,
                                const gpp_conditions *conditions, gpp_model *model,
                                gpp_error *error);
// Says whether the model still gives the material's bulk, which is much quicker to find.
gpp_status gpp_material_check(const gpp_material *material, const gpp_mesh *mesh, const int *types,
                              gpp_model *model, bool *holds, gpp_error *error);

#endif
