#include "system/vector.h"

#include "support/numbers.h"
#include "support/wide.h"

#include <string.h>

// Rounded terms are taken this many at a time, which the processor can stream side by side.
enum { GROUP = 4 };
// Atoms are taken in chunks that stay in the first-level cache while the groups stream past.
enum { CHUNK = 256 };

static int chunk_end(int first, int owned) { return first + CHUNK < owned ? first + CHUNK : owned; }

GPP_INLINE void read_atom(const gpp_vector *vector, bool rounded, int i, quad *values) {
  if (rounded) {
    const float *own = vector->rounded[i];
    *values = (quad){own[0], own[1], own[2], own[3]};
  } else {
    *values = GPP_QUAD(vector->atom[i]);
  }
}

static bool has_rounded_group(int count, const gpp_vector *const *vectors) {
  bool all = count >= GROUP;
  for (int k = 0; k < GROUP && all; k++) all = vectors[k]->rounded != NULL;
  return all;
}

// Adds `count` terms, at most a group, to the sums of a chunk.
GPP_INLINE void combine_group(int first, int end, quad *sums, bool rounded, int count,
                              const double *weights, const gpp_vector *const *terms) {
  gpp_vector own[GROUP];
  double factors[GROUP];
  for (int k = 0; k < count; k++)
    own[k].atom = terms[k]->atom, own[k].rounded = terms[k]->rounded, factors[k] = weights[k];
  for (int i = first; i < end; i++) {
    quad total = sums[i - first], values;
    for (int k = 0; k < count; k++) {
      read_atom(&own[k], rounded, i, &values);
      total += factors[k] * values;
    }
    sums[i - first] = total;
  }
}

GPP_INLINE void combine_chunk(int first, int end, quad *sums, int count, const double *weights,
                              const gpp_vector *const *terms) {
  memset(sums, 0, (size_t)(end - first) * sizeof *sums);
  for (int k = 0; k < count;) {
    const bool grouped = has_rounded_group(count - k, terms + k);
    if (grouped) combine_group(first, end, sums, true, GROUP, weights + k, terms + k);
    else if (terms[k]->rounded) combine_group(first, end, sums, true, 1, weights + k, terms + k);
    else combine_group(first, end, sums, false, 1, weights + k, terms + k);
    k += grouped ? GROUP : 1;
  }
}

GPP_WIDE static void combine_atoms(int owned, const gpp_vector *result, int count,
                                   const double *weights, const gpp_vector *const *terms) {
  for (int first = 0; first < owned; first += CHUNK) {
    const int end = chunk_end(first, owned);
    quad sums[CHUNK];
    combine_chunk(first, end, sums, count, weights, terms);
    float(*const rounded)[4] = result->rounded;
    if (!rounded) memcpy(result->atom + first, sums, (size_t)(end - first) * sizeof *sums);
    for (int i = first; rounded && i < end; i++)
      for (int c = 0; c < 4; c++) rounded[i][c] = (float)sums[i - first][c];
  }
}

GPP_INLINE void dot_group(int first, int end, const quad *vector, bool rounded, int count,
                          const gpp_vector *const *others, double *products) {
  quad sums[GROUP] = {{0}}, values;
  for (int i = first; i < end; i++)
    for (int k = 0; k < count; k++) {
      read_atom(others[k], rounded, i, &values);
      sums[k] += vector[i - first] * values;
    }
  for (int k = 0; k < count; k++)
    products[k] += (sums[k][0] + sums[k][1]) + (sums[k][2] + sums[k][3]);
}

GPP_WIDE static void dot_atoms(int owned, const gpp_vector *vector, int count,
                               const gpp_vector *const *others, double *products) {
  for (int first = 0; first < owned; first += CHUNK) {
    const int end = chunk_end(first, owned);
    quad widened[CHUNK];
    if (vector->rounded) combine_chunk(first, end, widened, 1, (const double[]){1}, &vector);
    const quad *own = vector->rounded ? widened : (const quad *)(vector->atom + first);
    for (int k = 0; k < count;) {
      const bool grouped = has_rounded_group(count - k, others + k);
      if (grouped) dot_group(first, end, own, true, GROUP, others + k, products + k);
      else if (others[k]->rounded) dot_group(first, end, own, true, 1, others + k, products + k);
      else dot_group(first, end, own, false, 1, others + k, products + k);
      k += grouped ? GROUP : 1;
    }
  }
}

void gpp_vector_read_forces(const gpp_system *system, gpp_vector *forces) {
  for (int i = 0; i < system->atoms.owned; i++) {
    memcpy(forces->atom[i], system->force[i], sizeof system->force[i]);
    forces->atom[i][3] = gpp_packet_force(&system->packets, i);
  }
  memcpy(forces->cell, system->cell_force, sizeof forces->cell);
}

void gpp_vector_move_cell(const gpp_system *system, double scale, const gpp_vector *step) {
  double strains[GPP_CELL_MAX];
  for (int n = 0; n < system->cell_count; n++) strains[n] = scale * step->cell[n];
  if (system->cell_count) system->move_cell(system->host, strains);
}

gpp_largest_changes gpp_vector_largest_changes(const gpp_system *system, const gpp_vector *step) {
  double largest[4] = {0, 0, 0, 0}, strain = 0;
  for (int i = 0; i < system->atoms.owned; i++)
    for (int c = 0; c < 4; c++) largest[c] = gpp_max(largest[c], fabs(step->atom[i][c]));
  system->atoms.ranks.max(system->atoms.ranks.context, largest, 4);
  for (int n = 0; n < system->cell_count; n++) strain = gpp_max(strain, fabs(step->cell[n]));
  return (gpp_largest_changes){gpp_max(gpp_max(largest[0], largest[1]), largest[2]), largest[3],
                               strain};
}

void gpp_vector_move_atoms(const gpp_system *system, double scale, const gpp_vector *step) {
  const gpp_packets *packets = &system->packets;
  for (int i = 0; i < system->atoms.owned; i++) {
    for (int c = 0; c < 3; c++) system->atoms.position[i][c] += scale * step->atom[i][c];
    if (gpp_packet_relaxes(packets, i))
      gpp_packet_set_width(packets, i, gpp_packet_width(packets, i) + scale * step->atom[i][3]);
  }
}

void gpp_vector_combine(const gpp_system *system, gpp_vector *result, int count,
                        const double *weights, const gpp_vector *const *terms) {
  combine_atoms(system->atoms.owned, result, count, weights, terms);
  for (int n = 0; n < system->cell_count; n++) {
    double sum = 0;
    for (int k = 0; k < count; k++) sum += weights[k] * terms[k]->cell[n];
    result->cell[n] = sum;
  }
}

void gpp_vector_dots(const gpp_system *system, const gpp_vector *vector, int count,
                     const gpp_vector *const *others, double *products) {
  if (count == 0) return;
  for (int k = 0; k < count; k++) products[k] = 0;
  dot_atoms(system->atoms.owned, vector, count, others, products);
  system->atoms.ranks.sum(system->atoms.ranks.context, products, count);
  for (int k = 0; k < count; k++)
    for (int n = 0; n < system->cell_count; n++)
      products[k] += vector->cell[n] * others[k]->cell[n];
}
