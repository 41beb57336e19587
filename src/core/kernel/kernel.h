// What the kernels share: the insides of a model and of a workspace, and the job that they are
// given. See doc/method.md for the formulas.
#ifndef GPP_KERNEL_H
#define GPP_KERNEL_H

#include "average/table.h"
#include "kernel/difference.h"
#include "kernel/evaluate.h"
#include "kernel/lists/near.h"
#include "kernel/terms.h"
#include "support/block.h"
#include "support/extremes.h"
#include "support/numbers.h"

typedef struct gpp_kernel gpp_kernel;

// Single precision has too narrow a range for some unit systems, so its kernels count in these.
typedef struct {
  double length, energy, density;
} gpp_reduced_units;

struct gpp_model {
  gpp_potential potential;
  gpp_blends blends;
  gpp_scales scales;
  gpp_table tables[GPP_CONTENTS];
  int64_t revision; // of the tables
  gpp_reduced_units units;
  // By pair of types: the first cells of its three functions within a level, and the pair
  // function's cells per length.
  double (*kinds)[4];
  float (*single_kinds)[4];
  gpp_rule rule;
  const gpp_kernel *kernels[2]; // by precision; the second may be NULL
  gpp_addition addition;
};

// Arrays in the precision of the kernel that last used them.
enum {
  GPP_PACKETS,
  GPP_SITES,
  GPP_GRADIENT,
  GPP_ITEMS,
  GPP_SLOPES,
  GPP_BY_SLOPES,
  GPP_SUMS,
  GPP_FIELDS,
  GPP_ADJOINTS,
  GPP_TALLIES,
  GPP_TRAITS,
  GPP_COUPLINGS,
  GPP_BY_COUPLINGS,
  GPP_LATTICE_BONDS,
  GPP_MAKEUPS,
  GPP_BY_MAKEUPS,
  GPP_CONDITIONAL_TALLIES,
  GPP_BUFFERS
};

struct gpp_workspace {
  gpp_close close;
  gpp_near near;
  gpp_difference difference;
  void *buffers[GPP_BUFFERS];
  double (*gradient)[4];
  int *types;
  double *shares, *densities, *bends, *own_slopes, *by_shares;
  double (*terms)[2], (*weights)[2];
};

// The bonds of the half list, or the passive ones. Those of a one-sided set belong to their atom i
// alone. The pair energy of atom i's bonds is multiplied by shares[i·share_stride].
typedef struct {
  const gpp_neighbors *neighbors;
  bool one_sided;
  const double *shares;
  size_t share_stride;
} gpp_bond_set;

// One evaluation. A kernel fills in the workspace's gradient, the last two fields, and the values
// by atom that are asked for.
typedef struct {
  const gpp_model *model;
  gpp_workspace *workspace;
  const gpp_request *request;
  gpp_bond_set sets[GPP_BOND_SETS];
  int set_count;
  gpp_terms terms;          // for sites with occupancies
  double narrowest, widest; // Σ on this rank
  gpp_total energy;
  double density_beyond;
} gpp_job;

struct gpp_kernel {
  const char *name;
  unsigned abilities;
  gpp_status (*run)(gpp_job *job, gpp_error *error);
  // The result comes with its arrays.
  gpp_status (*run_lattices)(const gpp_model *model, gpp_workspace *workspace,
                             const gpp_lattice_request *request, gpp_lattice_result *result,
                             gpp_error *error);
};

extern const gpp_kernel gpp_kernel_reference, gpp_kernel_stroud;
extern const gpp_kernel gpp_kernel_portable, gpp_kernel_avx2, gpp_kernel_avx512;
extern const gpp_kernel gpp_kernel_portable_single, gpp_kernel_avx2_single,
    gpp_kernel_avx512_single;

// The kernel that answers a request for this precision.
static inline const gpp_kernel *gpp_kernel_for(const gpp_model *model, gpp_precision precision) {
  const gpp_kernel *single = precision == GPP_SINGLE ? model->kernels[GPP_SINGLE] : NULL;
  return single ? single : model->kernels[GPP_DOUBLE];
}

// Whether the tables hold what such an evaluation needs.
bool gpp_model_is_prepared(const gpp_model *model, double widest, bool correlated,
                           gpp_precision precision);

static inline double gpp_widest_lattice(const gpp_lattice_request *request) {
  double widest = 0;
  for (int n = 0; n < request->count; n++) widest = gpp_max(widest, request->sites[n].sigma);
  return widest;
}

// The bonds of zero variance, from the bare functions. The first adds to each atom's density. The
// second is given the derivatives by those, or NULL without EAM. With occupancies, each class of
// types has an array of all atoms, one after another.
gpp_status gpp_cold_sum_densities(gpp_job *job, double *densities, gpp_error *error);
gpp_status gpp_cold_differentiate(gpp_job *job, double *by_densities, gpp_error *error);

static inline double gpp_bond_share(const gpp_bond_set *set, int i) {
  return set->shares[set->share_stride * (size_t)i];
}

// Shares a bond's energy and virial between two atoms, as far as those are wanted by atom.
static inline void gpp_job_itemise(const gpp_job *job, int i, int j, double energy,
                                   const double bond[3], const double gradient[3]) {
  const gpp_request *request = job->request;
  if (request->atom_energy) {
    request->atom_energy[i] += energy / 2;
    request->atom_energy[j] += energy / 2;
  }
  for (int c = 0; c < 6 && request->atom_virial; c++) {
    const int a = gpp_block_row[c], b = gpp_block_column[c];
    const double share = (bond[a] * gradient[b] + bond[b] * gradient[a]) / 4;
    request->atom_virial[i][c] -= share;
    request->atom_virial[j][c] -= share;
  }
}

// Books a term's energy, and its gradient by `bond` (position i less position j).
static inline void gpp_job_add_bond(gpp_job *job, bool one_sided, int i, int j, double energy,
                                    const double bond[3], const double gradient[3]) {
  gpp_total_add(&job->energy, energy);
  for (int c = 0; c < 3; c++) {
    job->workspace->gradient[i][c] += gradient[c];
    job->workspace->gradient[j][c] -= gradient[c];
  }
  gpp_job_itemise(job, i, one_sided ? i : j, energy, bond, gradient);
}

#endif
