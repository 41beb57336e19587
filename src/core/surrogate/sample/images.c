#include "surrogate/sample/images.h"

#include "support/array.h"
#include "support/numbers.h"
#include "support/ranks.h"

#include <string.h>

// Counts the atoms and their images within `reach` of the slabs that hold them, and stores them
// if `images` is not NULL. Images come in the order of their shifts.
static double list_atoms(const gpp_structure *structure, double reach, const gpp_images *images) {
  const gpp_folding folding = gpp_structure_folding(structure);
  double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
  for (int n = 0; n < 3 * structure->count; n++) {
    const double *dual = folding.dual[n % 3], along = gpp_dot(dual, structure->position[n / 3]);
    low[n % 3] = gpp_min(low[n % 3], along - reach * sqrt(gpp_dot(dual, dual)));
    high[n % 3] = gpp_max(high[n % 3], along + reach * sqrt(gpp_dot(dual, dual)));
  }
  double total = structure->count;
  for (int i = 0; i < structure->count; i++) {
    double first[3], size[3];
    for (int a = 0; a < 3; a++) {
      const double along = gpp_dot(folding.dual[a], structure->position[i]);
      first[a] = ceil(low[a] - along);
      size[a] = floor(high[a] - along) - first[a] + 1;
    }
    if (!images) total += size[0] * size[1] * size[2] - 1;
    for (int n = 0; images && n < (int)(size[0] * size[1] * size[2]); n++) {
      double shift[3];
      for (int a = 0, rest = n; a < 3; rest /= (int)size[a++])
        shift[a] = first[a] + rest % (int)size[a];
      const int j = gpp_dot(shift, shift) == 0 ? i : (int)total++;
      images->cluster.owner[j] = i;
      images->cluster.type[j] = structure->type[i];
      for (int c = 0; c < 3; c++)
        images->rest[j][c] = structure->position[i][c] + shift[0] * folding.edges[0][c] +
                             shift[1] * folding.edges[1][c] + shift[2] * folding.edges[2][c];
    }
  }
  return total;
}

// Of the two bonds to an atom's own images at opposite shifts, one is kept.
static bool is_in_half_list(const gpp_images *images, int i, int j) {
  const double skew[3] = {1, 0.31830988, 0.12345679}; // at right angles to no lattice vector
  const int owner = images->cluster.owner[j];
  return owner == i ? gpp_dot(skew, images->rest[j]) > gpp_dot(skew, images->rest[i]) : owner > i;
}

// A row begins with the half list, which is part of the upper one.
static void list_neighbors(const gpp_images *images, int i, double reach, int *row) {
  const double *x = images->rest[i];
  int count = 0, half = 0, upper = 0;
  for (int j = 0; j < images->cluster.total; j++) {
    const double *other = images->rest[j];
    const double bond[3] = {x[0] - other[0], x[1] - other[1], x[2] - other[2]};
    if (gpp_dot(bond, bond) >= reach * reach || j == i) continue;
    row[count++] = j;
    if (j < i) continue;
    row[count - 1] = row[upper];
    row[upper++] = j;
    if (!is_in_half_list(images, i, j)) continue;
    row[upper - 1] = row[half];
    row[half++] = j;
  }
  images->lengths[i] = count;
  images->half_lengths[i] = half;
  images->upper_lengths[i] = upper;
}

static gpp_status list_bonds(gpp_images *images, double reach, double ghost_reach,
                             gpp_error *error) {
  gpp_cluster *cluster = &images->cluster;
  const int listed = ghost_reach > 0 ? cluster->total : cluster->count;
  GPP_TRY(GPP_RESERVE(images->order, listed + 1, error));
  GPP_TRY(GPP_RESERVE(images->lengths, listed + 1, error));
  GPP_TRY(GPP_RESERVE(images->half_lengths, listed + 1, error));
  GPP_TRY(GPP_RESERVE(images->upper_lengths, listed + 1, error));
  GPP_TRY(GPP_RESERVE(images->rows, listed + 1, error));
  size_t used = 0;
  for (int i = 0; i < listed; i++) {
    const size_t needed = used + (size_t)cluster->total;
    if (gpp_array_bytes(images->entries) < needed * sizeof(int))
      GPP_TRY(GPP_RESERVE(images->entries, 2 * needed, error));
    images->order[i] = i;
    list_neighbors(images, i, i < cluster->count ? reach : ghost_reach, images->entries + used);
    used += (size_t)images->lengths[i];
  }
  for (int i = 0; i < listed; i++)
    images->rows[i] = i ? images->rows[i - 1] + images->lengths[i - 1] : images->entries;
  cluster->full = (gpp_neighbors){listed, images->order, images->lengths, images->rows};
  cluster->half =
      (gpp_neighbors){cluster->count, images->order, images->half_lengths, images->rows};
  cluster->upper = cluster->half;
  cluster->upper.length = images->upper_lengths;
  return GPP_OK;
}

gpp_status gpp_images_build(gpp_images *images, const gpp_structure *structure,
                            const gpp_exact *exact, double cutoff, double margin,
                            gpp_error *error) {
  const double most_atoms = 1e6, reach = gpp_max(cutoff, exact->cutoff) + margin;
  const double total = list_atoms(structure, reach, NULL);
  if (!(total <= most_atoms))
    return gpp_fail(
        error, GPP_FAILED_EVERYWHERE,
        "the potential draws the atoms together without limit; check it, and the units");
  gpp_cluster *cluster = &images->cluster;
  cluster->count = structure->count;
  cluster->total = (int)total;
  GPP_TRY(GPP_RESERVE(cluster->type, cluster->total + 1, error));
  GPP_TRY(GPP_RESERVE(cluster->owner, cluster->total + 1, error));
  GPP_TRY(GPP_RESERVE(cluster->position, cluster->total + 1, error));
  GPP_TRY(GPP_RESERVE(images->rest, cluster->total + 1, error));
  list_atoms(structure, reach, images);
  gpp_images_shift(images, NULL, 0);
  return list_bonds(images, reach, exact->ghost_cutoff > 0 ? exact->ghost_cutoff + margin : 0,
                    error);
}

void gpp_images_free(gpp_images *images) {
  GPP_FREE_ALL(images->cluster.type, images->cluster.owner, images->cluster.position, images->rest,
               images->force, images->order, images->lengths, images->half_lengths,
               images->upper_lengths, images->entries, (void *)images->rows);
  *images = (gpp_images){0};
}

void gpp_images_shift(const gpp_images *images, double (*shift)[3], int moved) {
  const gpp_cluster *cluster = &images->cluster;
  for (int i = 0; i < cluster->total; i++)
    for (int c = 0; c < 3; c++)
      cluster->position[i][c] =
          images->rest[i][c] +
          (shift && cluster->owner[i] < moved ? shift[cluster->owner[i]][c] : 0);
}

static void copy_to_images(void *context, double *data, int width, int stride) {
  const gpp_cluster *cluster = context;
  for (int i = cluster->count; i < cluster->total; i++)
    for (int c = 0; c < width; c++) data[i * stride + c] = data[cluster->owner[i] * stride + c];
}

static void add_to_owners(void *context, double *data, int width, int stride) {
  const gpp_cluster *cluster = context;
  for (int i = cluster->count; i < cluster->total; i++)
    for (int c = 0; c < width; c++) data[cluster->owner[i] * stride + c] += data[i * stride + c];
}

gpp_atoms gpp_cluster_atoms(gpp_cluster *cluster, const double *sigma) {
  gpp_ranks alone = gpp_ranks_alone();
  alone.context = cluster;
  alone.copy_to_ghosts = copy_to_images;
  alone.add_to_owners = add_to_owners;
  alone.copy_floats_to_ghosts = alone.add_floats_to_owners = NULL;
  return (gpp_atoms){.owned = cluster->count,
                     .total = cluster->total,
                     .type = cluster->type,
                     .position = cluster->position,
                     .sigma = sigma,
                     .half = cluster->half,
                     .ranks = alone};
}

gpp_status gpp_images_evaluate(gpp_images *images, const gpp_exact *exact,
                               double totals[GPP_TOTALS], gpp_error *error) {
  const gpp_cluster *cluster = &images->cluster;
  GPP_TRY(GPP_ZEROS(images->force, cluster->total + 1, error));
  gpp_exact_result result = {.force = images->force};
  exact->of_cluster(exact->context, cluster, &result);
  add_to_owners(&images->cluster, images->force[0], 3, 3);
  totals[0] = result.energy;
  memcpy(totals + 1, result.virial, sizeof result.virial);
  if (isfinite(result.energy + result.virial[0])) return GPP_OK;
  return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                  "the energy or a force is not finite; look for overlapping atoms "
                  "(delete_atoms overlap) and for bad entries in the potential");
}

double gpp_cluster_bond(const gpp_cluster *cluster, int i, int j, double bond[3]) {
  for (int c = 0; c < 3; c++) bond[c] = cluster->position[i][c] - cluster->position[j][c];
  return sqrt(gpp_dot(bond, bond));
}
