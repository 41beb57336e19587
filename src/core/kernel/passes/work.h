// A job as a kernel's loops see it: in the kernel's own precision and units.
//
// The files of this folder are compiled once for each kernel. Its source first defines SINGLE as 0
// or 1. In single precision all values are in the model's reduced units.
#ifndef GPP_WORK_H
#define GPP_WORK_H

#include "kernel/kernel.h"
#include "support/array.h"
#include "support/unroll.h"
#include "support/wide.h"

#include <float.h>
#include <string.h>

#if SINGLE
typedef float scalar;
#define OF_PRECISION(in_double, in_single) in_single
#else
typedef double scalar;
#define OF_PRECISION(in_double, in_single) in_double
#endif

#ifdef __SANITIZE_ADDRESS__ // whose checks, inlined everywhere, take minutes to compile
#define INLINE static inline
#else
#define INLINE GPP_INLINE
#endif

// An atom's longer records hold eight values.
enum { GPP_LINE = 8 };

// A site. The first pass sums the gradient of the density by the atom's own position, the density,
// and its variance from the neighbours' motion alone. The embedding turns each into the derivative
// of the energy by it.
enum { GPP_DENSITY = 3, GPP_VARIANCE, GPP_SITE_WIDTH };
// Items, which are an atom's shares: a virial in six values, and the energy.
enum { GPP_ITEM_ENERGY = 6 };

// The correlation's sums over all bonds: the stiffness A in six values, the crowding q, and the
// bonds' squared stiffnesses m.
enum { GPP_CROWDING = 6, GPP_SQUARES };
// Fields: the upper triangular L, for which L·Lᵀ is the bounded inverse of A; the packing; and F′.
enum { GPP_PACKING = 6, GPP_SLOPE };
// Tallies over near bonds: tr(T²), the two parts of c, and the triangles.
enum { GPP_PAIRS, GPP_CUMULANT, GPP_SCREENING, GPP_TRIANGLES };
// Traits: given, the times that each bond counts and whether the atom vibrates; then found, the
// determinant of the scaled A and the bounded 1/k. The last two turn into derivatives by them, or
// by the determinant's logarithm.
enum { GPP_COPIES, GPP_VIBRATES, GPP_DETERMINANT, GPP_COMPLIANCE };

// The model's tables, which share one layout.
typedef struct {
  const scalar *pieces[GPP_CONTENTS];
  scalar (*kinds)[4];
  int types, cells, level_cells;
  scalar per_length, per_variance; // the first holds unless each pair function has its own step
  scalar shortest_squared;
  scalar far_squared; // beyond every function's last cell
  bool mixed, embedded;
} table_view;

// Loops take a local copy of this. Their stores may alias anything, and would otherwise make the
// compiler read its fields again and again.
typedef struct {
  gpp_job *job;
  table_view table;
  int owned;
  int site_count; // all atoms but the passive ones, of which there may be millions

  // The bonds at hand.
  gpp_bond_set set;
  gpp_bond_list list;

  // By atom. In single precision a packet's position is three wrapping integers, which count in
  // `position_step`. Floats would lose digits far from the origin.
  scalar (*packets)[4], position_step;
  const int *types;          // from 0
  scalar (*sites)[GPP_LINE]; // for one class of types after another
  scalar (*gradient)[4];
  scalar (*items)[GPP_LINE]; // NULL unless wanted

  // For sites with occupancies; else the first is NULL. The last two have a row for each.
  const gpp_terms *terms;
  bool wants_shares;
  scalar *makeups, *by_makeups;

  // The correlation goes forwards from the bonds to each atom's terms, and then backwards along the
  // same way with the derivatives.
  scalar softest; // force constant below which an atom counts as unbound
  scalar cutoff;
  scalar *slopes, *by_slopes;
  scalar (*sums)[GPP_LINE], (*fields)[GPP_LINE];
  scalar (*adjoints)[GPP_LINE]; // derivatives by the fields, which turn into those by the sums
  scalar (*tallies)[4];         // which turn into derivatives by them
  scalar (*traits)[4];
  // By near bond: the block Lᵢᵀ·H·Lⱼ, and the triangles' derivative by it in rows of four. That
  // lies in the bond's slot, and is zero between evaluations.
  gpp_near near;
  scalar (*couplings)[3][3], (*by_couplings)[3][4];
  bool couples_twice; // whether the blocks too lie in slots, and so are found again backwards
} gpp_work;

INLINE gpp_reduced_units units_of(const gpp_model *model) {
  return SINGLE ? model->units : (gpp_reduced_units){1, 1, 1};
}

INLINE int classes_of(const gpp_work *work) {
  return work->terms ? work->terms->classes : work->table.embedded;
}

INLINE scalar (*sites_of(const gpp_work *work, int k))[GPP_LINE] {
  return work->sites + (ptrdiff_t)k * (work->site_count + GPP_IDLE_ATOMS);
}

INLINE scalar *makeup_of(const gpp_work *work, scalar *rows, int i) {
  return rows + (ptrdiff_t)i * work->terms->width;
}

static table_view view_tables(const gpp_model *model) {
  const gpp_table *table = &model->tables[GPP_VALUE];
  const gpp_potential *potential = &model->potential;
  const double length = units_of(model).length, shortest = table->shortest / length;
  const double far = (table->cells + 1) * potential->finest / (GPP_CELLS_PER_SPACING * length);
  table_view view = {.kinds = model->OF_PRECISION(kinds, single_kinds),
                     .types = potential->types,
                     .cells = table->cells,
                     .level_cells = table->cells * potential->function_count,
                     .per_length = (scalar)(table->inverse_steps[0] * length),
                     .per_variance = (scalar)(table->inverse_unit * length * length),
                     .shortest_squared = (scalar)(shortest * shortest),
                     .far_squared = (scalar)(far * far),
                     .mixed = potential->mixed,
                     .embedded = potential->embedding != NULL};
  for (int content = 0; content < GPP_CONTENTS; content++)
    view.pieces[content] = model->tables[content].OF_PRECISION(pieces, singles);
  return view;
}

// Points the array at `address` to a buffer with an entry for each atom. It zeroes those of the
// first `cleared` atoms and of the idle ones, and touches no others.
static gpp_status take_buffer(const gpp_job *job, int buffer, void *address, size_t size,
                              int cleared, gpp_error *error) {
  const size_t total = (size_t)job->request->atoms->total;
  void **held = &job->workspace->buffers[buffer];
  GPP_TRY(gpp_array_renew((void *)held, total + GPP_IDLE_ATOMS, size, error));
  memset(*held, 0, (size_t)cleared * size);
  memset((char *)*held + total * size, 0, GPP_IDLE_ATOMS * size);
  memcpy(address, (void *)held, sizeof *held);
  return GPP_OK;
}
#define TAKE_BUFFER(work, array, buffer, cleared, error)                                           \
  take_buffer((work)->job, buffer, (void *)&(work)->array, sizeof *(work)->array, cleared, error)

INLINE void copy_to_ghosts(const gpp_work *work, scalar *values, int width, int stride) {
  const gpp_ranks *ranks = &work->job->request->atoms->ranks;
  ranks->OF_PRECISION(copy_to_ghosts, copy_floats_to_ghosts)(ranks->context, values, width, stride);
}

INLINE void add_to_owners(const gpp_work *work, scalar *values, int width, int stride) {
  const gpp_ranks *ranks = &work->job->request->atoms->ranks;
  ranks->OF_PRECISION(add_to_owners, add_floats_to_owners)(ranks->context, values, width, stride);
}

// Runs a pass over the bonds of positive variance, a set at a time.
static void for_each_set(gpp_work *work, void (*pass)(const gpp_work *)) {
  const gpp_job *job = work->job;
  for (int n = 0; n < job->set_count && job->widest > 0; n++) {
    work->set = job->sets[n];
    work->list = job->workspace->close.lists[n];
    pass(work);
  }
}

// Each kernel provides these. The first two are the passes over the bonds. The others are the
// correlation's, in the order of their calls.
static void sum_densities(const gpp_work *work);
static void differentiate(const gpp_work *work);
static void sum_stiffnesses(const gpp_work *work);
static void find_fields(const gpp_work *work);
static void tally_near(const gpp_work *work);
static void differentiate_near(const gpp_work *work);
static void differentiate_fields(const gpp_work *work);
static void differentiate_stiffnesses(const gpp_work *work);
// These take the place of the passes over all bonds, for sites with occupancies.
static void sum_site_densities(const gpp_work *work);
static void differentiate_sites(const gpp_work *work);
static void sum_site_stiffnesses(const gpp_work *work);
static void differentiate_site_stiffnesses(const gpp_work *work);

#endif
