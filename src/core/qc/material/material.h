// What the coarse mesh must know of its crystal beyond single samples: the moduli, what each
// kind of free wall gains by relaxing, and the energy of the edges between walls. All are found
// once, around the undeformed lattice.
#ifndef GPP_MATERIAL_H
#define GPP_MATERIAL_H

#include "kernel/evaluate.h"
#include "qc/mesh/mesh.h"

// A state is Green's strain, in the order of support/block.h with doubled shears, and then Σ.
enum { GPP_STATE_SIZE = 7 };

typedef struct {
  double value, slopes[GPP_STATE_SIZE], curvatures[GPP_STATE_SIZE][GPP_STATE_SIZE];
} gpp_quadratic;

typedef struct {
  double sigma;                // about which the states are taken
  double energy;               // of a site
  double moduli[6][6];         // of a site; raised where the lattice is unstable
  gpp_quadratic relaxation[3]; // by axis, for each site of a plane
  // Its slope times the change of the state with depth is what a wall gains in bending.
  gpp_quadratic moments[3];
  // By axis and gpp_edge_kind: what faces miss of a cell's length of edge, and how much of that a
  // node's own sample has.
  gpp_quadratic edges[3][2], edge_nodes[3][2];
  bool has_walls; // whether the fits are there
  bool unrelaxed; // whether a wall found no minimum, and so gains nothing
} gpp_material;

// Starts zeroed. Does nothing more if the potential turns out to be the same, and else sets
// `changed`. `types` are by place in the basis. A lattice with a basis has no coarse walls.
gpp_status gpp_material_set(gpp_material *material, const gpp_mesh *mesh, const int *types,
                            bool has_walls, gpp_model *model, bool *changed, gpp_error *error);

// Of the edge between two walls. Inversion maps edges of a kind onto each other.
static inline int gpp_edge_kind(int wall, int other) { return (wall + other) % 2; }

// Adds `scale` times a fit's derivatives by the deformation and by Σ, and returns as much of it.
double gpp_material_add(const gpp_material *material, const gpp_quadratic *fit, double scale,
                        const double deformation[3][3], double sigma, double stress[3][3],
                        double *slope);

#endif
