// What the core sees of its host: one rank's atoms, their neighbours, and the other ranks.
#ifndef GPP_ATOMS_H
#define GPP_ATOMS_H

// All calls are collective. Per-atom data has `stride` values an atom, of which the first
// `width` (at most GPP_GHOST_WIDTH) are sent.
typedef struct {
  void *context;
  void (*sum)(void *context, double *values, int count);
  void (*max)(void *context, double *values, int count);
  void (*copy_to_ghosts)(void *context, double *data, int width, int stride);
  void (*add_to_owners)(void *context, double *data, int width, int stride);
  int rank, count;
  // For the quasicontinuum: sends sent_counts[r] doubles to each rank r.
  void (*swap)(void *context, const double *sent, const int *sent_counts, double *received,
               const int *received_counts);
  // For kernels in single precision.
  void (*copy_floats_to_ghosts)(void *context, float *data, int width, int stride);
  void (*add_floats_to_owners)(void *context, float *data, int width, int stride);
} gpp_ranks;

enum { GPP_GHOST_WIDTH = 8 };

// The owned atoms `atom[0 .. count)` and, by atom index, their neighbours. A half list holds each
// bond once over all ranks.
typedef struct {
  int count;
  const int *atom;
  const int *length;
  int *const *list;
} gpp_neighbors;

// Owned atoms come first in each array, then ghosts. Types run from 1.
typedef struct {
  int owned, total;
  const int *type;
  double (*position)[3];
  const double *sigma; // variance of the position, a direction
  gpp_neighbors half;
  gpp_ranks ranks;
  // NULL for plain atoms. A row of shares has the vacancy's, and then one for each of the
  // potential's types. The occupancy is the sum of the latter, but at least GPP_LEAST_OCCUPANCY.
  const double *shares, *occupancy;
} gpp_atoms;

enum { GPP_VACANCY = 0, GPP_MOST_SPECIES = 7 };
// An empty site has this occupancy, so that the forces on what it might hold can still be found.
#define GPP_LEAST_OCCUPANCY 1e-30
// The forces on a site with less than this are too small to guide a solver.
#define GPP_ALMOST_EMPTY 0.01

static inline double gpp_atoms_occupancy(const gpp_atoms *atoms, int i) {
  return atoms->occupancy ? atoms->occupancy[i] : 1;
}

// In neighbour distances: past the first shell of fcc and hcp, and the second of bcc.
#define GPP_NEAR 1.3
// Likewise: nearer than the atoms of a lattice come. An octahedral site of fcc lies at 0.71.
#define GPP_CLOSE 0.8
// The bulk modulus times an atom's volume, over its force constant and that distance squared, as in
// close-packed metals.
#define GPP_BULK_OVER_STIFFNESS 0.22

// Sets `bond` to position i less position j, and returns its squared length.
static inline double gpp_atoms_bond(const gpp_atoms *atoms, int i, int j, double bond[3]) {
  for (int c = 0; c < 3; c++) bond[c] = atoms->position[i][c] - atoms->position[j][c];
  return bond[0] * bond[0] + bond[1] * bond[1] + bond[2] * bond[2];
}

#endif
