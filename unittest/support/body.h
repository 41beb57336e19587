// A meshed crystal of the cluster's potential on one rank: a host for the quasicontinuum.
#ifndef TEST_BODY_H
#define TEST_BODY_H

#include "cluster.h"
#include "qc/body/qc.h"

enum { MOST_REPATOMS = 4000, MOST_WITH_GHOSTS = 8 * MOST_REPATOMS };

typedef struct {
  uint64_t seed; // of the orientation, the lengths and the resolved ball
  bool periodic[3], resolves, correct, correlated, is_alloy, has_basis;
  double temperature;
} body_recipe;

typedef struct {
  gpp_system system;
  cluster *potential;
  gpp_meshes meshes;
  gpp_qc *qc;
  gpp_qc_view view;
  gpp_result result;
  bool correlated;
  int evaluations;
  double site_count; // counted one by one
  // By atom. The first four have the ghosts too.
  int type[MOST_WITH_GHOSTS], owner[MOST_WITH_GHOSTS];
  double position[MOST_WITH_GHOSTS][3], sigma[MOST_WITH_GHOSTS];
  double virial[MOST_WITH_GHOSTS][6];
  int64_t site[MOST_REPATOMS];
  int closure[MOST_REPATOMS], crystal[MOST_REPATOMS], mask[MOST_REPATOMS], clamps[MOST_REPATOMS],
      resolved[MOST_REPATOMS], image[MOST_REPATOMS][3], offset[MOST_REPATOMS][3];
  double force[MOST_REPATOMS][3], velocity[MOST_REPATOMS][3], temperature[MOST_REPATOMS],
      beta[MOST_REPATOMS], slope[MOST_REPATOMS], weight[MOST_REPATOMS], harmonic[MOST_REPATOMS],
      anharmonic[MOST_REPATOMS], extra_mass[MOST_REPATOMS], log_mass[MOST_REPATOMS];
  int order[MOST_REPATOMS], half_length[MOST_REPATOMS], upper_length[MOST_REPATOMS];
  int *lists[MOST_REPATOMS], *neighbors;
  int wraps[MOST_WITH_GHOSTS][3]; // of a ghost, from its owner
} body;

// An fcc crystal, whose atoms are isothermal. With a basis it is ordered, of two types.
body *body_create(body_recipe recipe);
void body_destroy(body *self);

// Makes the ghosts and the lists. They last for moves of a few tenths.
void body_relist(body *self);
// Fills the result, the forces, the slopes and the virials. Returns the free energy.
double body_evaluate(body *self);
// Takes each position, and the box, to matrix·position + shift.
void body_transform(body *self, double matrix[3][3], const double shift[3]);
// These say whether they changed the mesh.
bool body_refine(body *self, gpp_refinement criteria, const gpp_carried *carried,
                 gpp_newcomers *newcomers);
bool body_coarsen(body *self, gpp_refinement criteria);

#endif
