// Sites of uniformly deformed lattices, one to a lane. Such a site's energy depends on its own
// bonds alone, so one look-up serves both passes, and nothing is searched for or scattered.
#include "kernel/vector/bonds.h"
#include "potential/embedding.h"

// What the second pass needs of a bond.
typedef struct {
  lanes vector[3], inverse_r;
  lanes pair_r, pair_s, density_r, density_rr, density_s, density_rs;
} lattice_bond;

// The last site fills up the lanes.
typedef struct {
  int first, count, bond_count;
  lanes deformation[3][3], sigma, weight;
  lanes pair, density, variance; // sums over the bonds
} lattice_group;

INLINE void load_group(const gpp_lattice_request *request, double length, int first,
                       lattice_group *group) {
  const int count = request->count - first < LANES ? request->count - first : LANES;
  *group = (lattice_group){.first = first, .count = count};
  const double per_length = 1 / length;
  for (int lane = 0; lane < LANES; lane++) {
    const gpp_lattice_site *site = &request->sites[first + (lane < count ? lane : count - 1)];
    if (site->bond_count > group->bond_count) group->bond_count = site->bond_count;
    FOR_3 (p)
      FOR_3 (q) group->deformation[p][q][lane] = (scalar)site->deformation[p][q];
    group->sigma[lane] = (scalar)(site->sigma * per_length * per_length);
    group->weight[lane] = (scalar)site->weight;
  }
}

// `block` comes with its kinds.
INLINE void sum_lattice_bonds(const table_view *table, double (*vectors)[3], double per_length,
                              int count, bool mixed, bonds *block, lattice_group *group,
                              lattice_bond *kept) {
  const bool embedded = table->embedded;
  FOR_EACH_VECTOR (b) {
    lanes v[3];
    FOR_3 (c) v[c] = same((scalar)(vectors[b - block][c] * per_length));
    FOR_3 (c) b->shape.vector[c] = inner(group->deformation[c], v);
    b->shape.squared =
        larger(inner(b->shape.vector, b->shape.vector), same(table->shortest_squared));
    b->shape.sigmas[0] = b->shape.sigmas[1] = group->sigma;
  }
  FOR_EACH_VECTOR (b) b->shape.inverse_r = inverse_length(b->shape.squared);
  FOR_EACH_VECTOR (b) locate(table, b, mixed, embedded);
  look_up(table, block, count, PAIR, mixed, true);
  if (embedded) look_up(table, block, count, DENSITY_AT_I, mixed, true);
  FOR_EACH_VECTOR (b) {
    const lanes cells = cells_per_length(table, b, mixed, embedded), *x = b->shape.vector;
    const averages pair = average(table, b, PAIR, cells);
    const averages density =
        embedded ? average(table, b, DENSITY_AT_I, cells) : (averages){.value = same(0)};
    kept[b - block] = (lattice_bond){{x[0], x[1], x[2]}, b->shape.inverse_r, pair.r,    pair.s,
                                     density.r,          density.rr,         density.s, density.rs};
    lanes sums[GPP_SITE_WIDTH];
    site_sums(&b->shape, &density, 0, sums);
    group->pair += pair.value;
    group->density += sums[GPP_DENSITY];
    group->variance += sums[GPP_VARIANCE];
  }
}

// Books the energies, and sets the derivatives by the sums. Opposite bonds double each of those but
// the gradient, which they cancel.
INLINE void embed_group(const gpp_model *model, const gpp_lattice_request *request,
                        const lattice_group *group, lanes site[GPP_SITE_WIDTH],
                        gpp_lattice_result *result) {
  const gpp_reduced_units units = units_of(model);
  const double by_density = 2 * units.density / units.energy;
  for (int n = 0; n < GPP_SITE_WIDTH; n++) site[n] = same(0);
  for (int lane = 0; lane < group->count; lane++) {
    const double weight = request->sites[group->first + lane].weight;
    result->energy += weight * units.energy * group->pair[lane];
    if (!model->potential.embedding) continue;
    const gpp_spline *embedding = &model->potential.embedding[request->type - 1];
    const double density = 2 * units.density * group->density[lane];
    const gpp_embedded f = gpp_embedding_average(
        embedding, density, 2 * units.density * units.density * group->variance[lane]);
    if (density > embedding->linear_from) result->density_beyond = density;
    result->energy += weight * f.energy;
    site[GPP_DENSITY][lane] = (scalar)(weight * by_density * f.by_density);
    site[GPP_VARIANCE][lane] = (scalar)(weight * by_density * units.density * f.by_variance);
  }
}

INLINE void differentiate_group(const gpp_model *model, const gpp_lattice_request *request,
                                const lattice_group *group, const lattice_bond *kept,
                                gpp_lattice_result *result) {
  lanes site[GPP_SITE_WIDTH], own_slope = same(0);
  embed_group(model, request, group, site, result);
  const gpp_reduced_units units = units_of(model);
  const double force = units.energy / units.length;
  const quad scale = {force, force, force, force / units.length};
  const ptrdiff_t stride = request->bond_count;
  double(*const gradient)[4] = result->gradient + group->first * stride;
  for (int k = 0; k < group->bond_count; k++) {
    const lattice_bond *own = &kept[k];
    const bond_shape bond = {.vector = {own->vector[0], own->vector[1], own->vector[2]},
                             .inverse_r = own->inverse_r,
                             .sigmas = {group->sigma, group->sigma}};
    const averages pair = {.r = own->pair_r, .s = own->pair_s};
    const averages density = {
        .r = own->density_r, .rr = own->density_rr, .s = own->density_s, .rs = own->density_rs};
    bond_slopes slopes = pair_slopes(&pair, group->weight);
    add_embedding(&slopes, &bond, &density, 0, site);
    lanes terms[4], rows[4];
    vector_gradient(&slopes, &bond, terms);
    terms[3] = slopes.s + slopes.sigmas[1];
    own_slope += slopes.s;
    transpose(terms, rows);
    FOR_EACH_LANE (lane)
      if (lane < group->count)
        GPP_QUAD(gradient[lane * stride + k]) =
            scale * __builtin_convertvector(part(rows[lane % GPP_GROUP], lane / GPP_GROUP), quad);
  }
  for (int lane = 0; lane < group->count; lane++)
    result->own_slopes[group->first + lane] = scale[3] * own_slope[lane];
}

static gpp_status run_lattices(const gpp_model *model, gpp_workspace *workspace,
                               const gpp_lattice_request *request, gpp_lattice_result *result,
                               gpp_error *error) {
  void **buffer = &workspace->buffers[GPP_LATTICE_BONDS];
  GPP_TRY(
      gpp_array_renew((void *)buffer, (size_t)request->bond_count, sizeof(lattice_bond), error));
  lattice_bond *kept = *buffer;
  const table_view table = view_tables(model);
  const double length = units_of(model).length;
  bonds block[BLOCK];
  for (bonds *b = block; b < block + BLOCK; b++)
    FOR_4 (n) b->kinds[n] = same(table.kinds[(request->type - 1) * (table.types + 1)][n]);
  for (int first = 0; first < request->count; first += LANES) {
    lattice_group group;
    load_group(request, length, first, &group);
    for (int k = 0; k < group.bond_count; k += BLOCK) {
      const int count = group.bond_count - k < BLOCK ? group.bond_count - k : BLOCK;
      double(*vectors)[3] = request->vectors + k;
      if (table.mixed)
        sum_lattice_bonds(&table, vectors, 1 / length, count, true, block, &group, kept + k);
      else sum_lattice_bonds(&table, vectors, 1 / length, count, false, block, &group, kept + k);
    }
    differentiate_group(model, request, &group, kept, result);
  }
  return GPP_OK;
}
