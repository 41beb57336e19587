// Sites of uniformly deformed lattices, one to a lane. Such a site's energy depends on its own
// bonds alone, so one look-up serves both passes, and nothing is searched for or scattered.
#include "kernel/bonds.h"
#include "potential/embedding.h"

// Each triple is for the pair energy, the density, and half the density's squared slope.
typedef struct {
  lanes vector[3];
  lanes by_r_over_r[3], by_s[3];
  lanes squared_slope;
} lattice_bond;
_Static_assert(sizeof(lattice_bond) == GPP_LATTICE_VALUES * sizeof(lanes), "the scratch must fit");

typedef struct {
  gpp_lattice_site *sites[LANES]; // the last one fills up the lanes
  int count, bond_count;
  lanes deformation[3][3], sigma;
  lanes pair, density, squared_slopes; // sums over the bonds
} lattice_group;

INLINE void load_group(const gpp_lattices *job, int first, lattice_group *group) {
  *group = (lattice_group){.count = job->count - first < LANES ? job->count - first : LANES};
  FOR_EACH_LANE (lane) {
    gpp_lattice_site *site = &job->sites[first + (lane < group->count ? lane : group->count - 1)];
    group->sites[lane] = site;
    if (site->bond_count > group->bond_count) group->bond_count = site->bond_count;
    for (int n = 0; n < 9; n++)
      group->deformation[n / 3][n % 3][lane] = site->deformation[n / 3][n % 3];
    group->sigma[lane] = site->sigma;
  }
}

// `block` comes with its kinds.
INLINE void sum_lattice_bonds(const gpp_table *table, double (*vectors)[3], int count, bool mixed,
                              bonds *block, lattice_group *group, lattice_bond *kept) {
  const bool embedded = table->potential->embedding != NULL, own_steps = mixed && !embedded;
  FOR_EACH_VECTOR (b) {
    const double *v = vectors[b - block];
    lanes *bond = kept[b - block].vector, (*f)[3] = group->deformation;
    for (int c = 0; c < 3; c++) bond[c] = f[c][0] * v[0] + f[c][1] * v[1] + f[c][2] * v[2];
    b->squared = larger(dot(bond, bond), same(table->shortest * table->shortest));
  }
  FOR_EACH_VECTOR (b) b->inverse_r = inverse_length(b->squared);
  FOR_EACH_VECTOR (b) locate(table, b, 2 * group->sigma, own_steps);
  look_up(table, block, count, PAIR, mixed, true);
  if (embedded) look_up(table, block, count, DENSITY_AT_I, mixed, true);
  FOR_EACH_VECTOR (b) {
    const averages pair = average(table, b, PAIR, own_steps, 1);
    const averages density =
        embedded ? average(table, b, DENSITY_AT_I, false, 1) : (averages){.value = same(0)};
    lattice_bond *own = &kept[b - block];
    own->by_r_over_r[0] = pair.r * b->inverse_r;
    own->by_r_over_r[1] = density.r * b->inverse_r;
    own->by_r_over_r[2] = density.r * b->inverse_r * density.rr;
    own->by_s[0] = pair.s;
    own->by_s[1] = density.s;
    own->by_s[2] = density.r * density.rs;
    own->squared_slope = density.r * density.r;
    group->pair += pair.value;
    group->density += density.value;
    group->squared_slopes += own->squared_slope;
  }
}

INLINE void differentiate_group(const gpp_potential *potential, const lattice_group *group,
                                const lattice_bond *kept, gpp_lattices *job) {
  lanes weights[3] = {{0}}, by_variance = same(0), own_slope = same(0);
  for (int lane = 0; lane < LANES; lane++) {
    const gpp_lattice_site *site = group->sites[lane];
    gpp_embedded f = {0, 0, 0};
    if (potential->embedding) {
      const gpp_spline *embedding = &potential->embedding[job->type - 1];
      const double density = 2 * group->density[lane];
      f = gpp_embedding_average(embedding, density, 2 * site->sigma * group->squared_slopes[lane]);
      if (density > embedding->linear_from) job->density_beyond = density;
    }
    if (lane < group->count) job->energy += site->weight * (group->pair[lane] + f.energy);
    weights[0][lane] = site->weight;
    weights[1][lane] = 2 * site->weight * f.by_density;
    by_variance[lane] = 2 * site->weight * f.by_variance;
  }
  weights[2] = 2 * group->sigma * by_variance;
  for (int k = 0; k < group->bond_count; k++) {
    const lanes stretch = dot(weights, kept[k].by_r_over_r), by_s = dot(weights, kept[k].by_s);
    const lanes *bond = kept[k].vector;
    const lanes terms[4] = {stretch * bond[0], stretch * bond[1], stretch * bond[2],
                            by_s + by_variance * kept[k].squared_slope};
    quad records[LANES];
    collect(terms, records);
    FOR_EACH_LANE (lane) GPP_QUAD(group->sites[lane]->gradient[k]) = records[lane];
    own_slope += by_s;
  }
  FOR_EACH_LANE (lane) group->sites[lane]->own_slope = own_slope[lane];
}

static void evaluate_lattices(const gpp_table *shared, gpp_lattices *job, double *scratch) {
  const gpp_potential potential = *shared->potential;
  gpp_table table = *shared; // local for the reason given at LOCAL_COPY
  table.potential = &potential;
  lattice_bond *kept = (lattice_bond *)scratch;
  bonds block[BLOCK];
  for (bonds *b = block; b < block + BLOCK; b++)
    FOR_EACH_LANE (lane) b->kind[lane] = gpp_potential_kind(&potential, job->type, job->type);
  for (int first = 0; first < job->count; first += LANES) {
    lattice_group group;
    load_group(job, first, &group);
    for (int k = 0; k < group.bond_count; k += BLOCK) {
      const int count = group.bond_count - k < BLOCK ? group.bond_count - k : BLOCK;
      if (potential.mixed)
        sum_lattice_bonds(&table, job->vectors + k, count, true, block, &group, kept + k);
      else sum_lattice_bonds(&table, job->vectors + k, count, false, block, &group, kept + k);
    }
    differentiate_group(&potential, &group, kept, job);
  }
}
