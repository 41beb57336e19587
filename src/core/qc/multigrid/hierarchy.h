// Multigrid for the long waves of a meshed crystal, on coarser meshes of its family. It treats the
// crystal as a solid without voids, and runs whole on every rank.
#ifndef GPP_HIERARCHY_H
#define GPP_HIERARCHY_H

#include "qc/multigrid/direct.h"
#include "qc/multigrid/moduli.h"
#include "springs/springs.h"

// Where a site lies in the next coarser mesh.
typedef struct {
  int nodes[4];
  float shape[4];
} gpp_parents;

typedef struct {
  gpp_mesher mesher;
  gpp_map index_of;
  int count;
  int (*sites)[3];
  int *row_starts;
  gpp_matrix_entry *entries; // in units of an atom's stiffness
  double *mass;              // in sites
  gpp_parents *parents;
  double (*ground)[3], (*inverse)[6], (*load)[3], (*solution)[3];
} gpp_mesh_level;

// Starts zeroed. Levels run from the coarsest.
typedef struct {
  int level_count;
  gpp_mesh_level levels[GPP_SITE_BITS];
  gpp_parents *parents; // of the owned atoms
  bool placed;          // whether those are current
  double stiffness;
  gpp_banded banded; // of the level on which the cycle ends
  double (*factored_ground)[3];
  int lowest;
} gpp_hierarchy;

// Gives an owned atom's place in the mesh's planes, and says whether it has one.
typedef struct {
  void *context;
  bool (*find)(void *context, int atom, double planes[3]);
} gpp_placing;

// Builds the levels, unless they are there, and ties the atoms to them. Collective, as is the next.
gpp_status gpp_hierarchy_set(gpp_hierarchy *hierarchy, const gpp_mesh *mesh,
                             const gpp_network *network, const gpp_atoms *atoms,
                             gpp_placing placing, const double *weights, double (*free)[3],
                             gpp_error *error);
void gpp_hierarchy_respond(gpp_hierarchy *hierarchy, const gpp_atoms *atoms, double (*free)[3],
                           double (*force)[4], double (*displacement)[4]);

// A change of the mesh calls for this.
void gpp_hierarchy_free(gpp_hierarchy *hierarchy);

#endif
