// What the kernels share. An evaluation has two passes over the bonds: the first sums densities,
// the second takes derivatives. See doc/method.md for the formulas.
#ifndef GPP_KERNEL_H
#define GPP_KERNEL_H

#include "average/table.h"
#include "kernel/evaluation.h"
#include "support/atoms.h"
#include "support/block.h"
#include "support/numbers.h"

// Vector kernels fill their last vector with these many idle atoms, which follow the ghosts.
enum { GPP_PADDING = 8 };

// One cache line an atom. The first pass sums into `sums`; the embedding turns them into `weights`.
typedef union {
  struct {
    double gradient[3]; // of the density by the atom's own position
    double density;
    double variance; // of the density, from the neighbours' motion alone
  } sums;
  struct {
    double by_gradient[3], by_density, by_variance; // derivatives of the embedding energy
  } weights;
  double line[8];
} gpp_site;

enum { GPP_SITE_WIDTH = 5, GPP_SITE_STRIDE = 8 };

typedef struct {
  const gpp_potential *potential;
  const gpp_table *table;
  const gpp_atoms *atoms;
  double (*packets)[4]; // position and Σ
  // For a kernel that finds its bonds in single precision: the packets, and the squared reaches.
  float (*rounded)[4], rounded_reach[GPP_LEVELS];
  int *types; // as the atoms', with the idle ones
  gpp_site *sites;
  double (*gradient)[4]; // of the energy, by position and Σ
  // Bonds of a one-sided list belong to their atom i alone. The pair energy of atom i's bonds is
  // multiplied by shares[i·share_stride].
  bool one_sided;
  const double *shares;
  size_t share_stride;
  gpp_total energy;
  double *atom_energy;      // NULL unless wanted
  double (*atom_virial)[6]; // NULL unless wanted
  // Vector kernels list the bonds within reach here: a vector's neighbours, and their one atom i.
  int *close, *close_owner;
  size_t close_vectors;
} gpp_work;

typedef struct gpp_correlation_kernel gpp_correlation_kernel;
extern const gpp_correlation_kernel gpp_correlation_reference;

// A kernel treats the bonds whose variance is positive. `gather` lists those within reach and, for
// EAM, is the first pass.
typedef struct {
  const char *name;
  int lanes; // bonds in a vector; 0 for the kernel that lists none
  void (*gather)(gpp_work *work);
  void (*differentiate)(gpp_work *work);
  const gpp_correlation_kernel *correlation;
  void (*round)(gpp_work *work, int count); // fills work->rounded; NULL if that is not used
  // NULL for none. The scratch holds GPP_LATTICE_VALUES for each lane and bond.
  void (*lattices)(const gpp_table *table, gpp_lattices *job, double *scratch);
} gpp_kernel;

enum { GPP_LATTICE_VALUES = 10 };

// Plain loops. Only this kernel gives per-atom energies and virials.
extern const gpp_kernel gpp_kernel_reference;
extern const gpp_kernel gpp_kernel_portable, gpp_kernel_avx2, gpp_kernel_avx512;

// The bonds of zero variance, from the bare functions.
gpp_status gpp_cold_sum_densities(gpp_work *work, gpp_error *error);
gpp_status gpp_cold_differentiate(gpp_work *work, gpp_error *error);

// The whole energy by the third-order Stroud rule, over a full neighbour list.
gpp_status gpp_stroud_differentiate(gpp_work *work, const gpp_neighbors *full, gpp_error *error);

static inline double gpp_work_share(const gpp_work *work, int i) {
  return work->shares[work->share_stride * (size_t)i];
}

// Shares a bond's virial between two atoms, if it is wanted by atom.
static inline void gpp_work_add_virial(gpp_work *work, int i, int j, const double bond[3],
                                       const double gradient[3]) {
  if (!work->atom_virial) return;
  for (int c = 0; c < 6; c++) {
    const int a = gpp_block_row[c], b = gpp_block_column[c];
    const double share = (bond[a] * gradient[b] + bond[b] * gradient[a]) / 4;
    work->atom_virial[i][c] -= share;
    work->atom_virial[j][c] -= share;
  }
}

// Books a term's energy, and its gradient by `bond` (position i less position j).
static inline void gpp_work_add_bond(gpp_work *work, int i, int j, double energy,
                                     const double bond[3], const double gradient[3]) {
  gpp_total_add(&work->energy, energy);
  for (int c = 0; c < 3; c++) {
    work->gradient[i][c] += gradient[c];
    work->gradient[j][c] -= gradient[c];
  }
  if (work->one_sided) j = i;
  if (work->atom_energy) {
    work->atom_energy[i] += energy / 2;
    work->atom_energy[j] += energy / 2;
  }
  gpp_work_add_virial(work, i, j, bond, gradient);
}

#endif
