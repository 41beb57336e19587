// A small free cluster with a made-up two-element potential: a host for the core without LAMMPS.
#ifndef TEST_CLUSTER_H
#define TEST_CLUSTER_H

#include "checks.h"
#include "kernel/evaluate.h"
#include "system/system.h"

enum { MOST_ATOMS = 256 };

typedef struct {
  gpp_system system;
  gpp_model *model;
  gpp_neighbors full;
  gpp_workspace *workspace;
  gpp_request request; // the test may set its precision, revision and values by atom
  gpp_result result;
  int evaluations, singles, held; // the first `held` atoms cannot move
  int type[MOST_ATOMS], closure[MOST_ATOMS], order[MOST_ATOMS];
  double position[MOST_ATOMS][3], force[MOST_ATOMS][3];
  double sigma[MOST_ATOMS], temperature[MOST_ATOMS], beta[MOST_ATOMS], slope[MOST_ATOMS],
      weight[MOST_ATOMS], harmonic[MOST_ATOMS], anharmonic[MOST_ATOMS];
  bool correlated;
  int half_length[MOST_ATOMS], full_length[MOST_ATOMS], others[MOST_ATOMS][MOST_ATOMS];
  int *lists[MOST_ATOMS];
} cluster;

// An fcc cube of `cells` cells an edge, with random shifts, types, Σ and T. Every atom is
// isothermal, and is the neighbour of every other.
cluster *cluster_create(int cells, int types, uint64_t seed);
void cluster_destroy(cluster *self);
void cluster_set_potential(cluster *self, int types, bool embedded, gpp_rule rule,
                           const char *kernel);

// Fills the result, the forces and the slopes, and returns the energy.
double cluster_evaluate(cluster *self);

#endif
