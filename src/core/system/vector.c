#include "system/vector.h"

#include "support/wide.h"

#include <string.h>

// Terms are taken this many at a time, which the processor can stream side by side.
enum { GROUP = 4 };
// Atoms are taken in chunks that stay in the first-level cache while the groups stream past.
enum { CHUNK = 256 };

static int chunk_end(int first, int owned) { return first + CHUNK < owned ? first + CHUNK : owned; }

// Adds `count` terms, at most a group, to the sum that is there if `adds`.
GPP_INLINE void combine_group(int first, int end, double (*sum)[4], bool adds, int count,
                              const double *weights, const gpp_vector *const *terms) {
  double(*values[GROUP])[4], own[GROUP];
  for (int k = 0; k < count; k++) values[k] = terms[k]->atom, own[k] = weights[k];
  for (int i = first; i < end; i++) {
    quad total = adds ? GPP_QUAD(sum[i]) : (quad){0};
    for (int k = 0; k < count; k++) total += own[k] * GPP_QUAD(values[k][i]);
    GPP_QUAD(sum[i]) = total;
  }
}

GPP_WIDE static void combine_atoms(int owned, double (*sum)[4], int count, const double *weights,
                                   const gpp_vector *const *terms) {
  for (int first = 0; first < owned; first += CHUNK) {
    const int end = chunk_end(first, owned);
    int k = 0;
    for (; k + GROUP <= count; k += GROUP)
      combine_group(first, end, sum, k > 0, GROUP, weights + k, terms + k);
    for (; k < count; k++) combine_group(first, end, sum, k > 0, 1, weights + k, terms + k);
    if (count == 0) combine_group(first, end, sum, false, 0, NULL, NULL);
  }
}

GPP_INLINE void dot_group(int first, int end, double (*vector)[4], int count,
                          const gpp_vector *const *others, double *products) {
  quad sums[GROUP] = {{0}};
  for (int i = first; i < end; i++)
    for (int k = 0; k < count; k++) sums[k] += GPP_QUAD(vector[i]) * GPP_QUAD(others[k]->atom[i]);
  for (int k = 0; k < count; k++)
    products[k] += (sums[k][0] + sums[k][1]) + (sums[k][2] + sums[k][3]);
}

GPP_WIDE static void dot_atoms(int owned, double (*vector)[4], int count,
                               const gpp_vector *const *others, double *products) {
  for (int first = 0; first < owned; first += CHUNK) {
    const int end = chunk_end(first, owned);
    int k = 0;
    for (; k + GROUP <= count; k += GROUP)
      dot_group(first, end, vector, GROUP, others + k, products + k);
    for (; k < count; k++) dot_group(first, end, vector, 1, others + k, products + k);
  }
}

void gpp_vector_read_forces(const gpp_system *system, gpp_vector *forces) {
  for (int i = 0; i < system->atoms.owned; i++) {
    memcpy(forces->atom[i], system->force[i], sizeof system->force[i]);
    forces->atom[i][3] = gpp_packet_force(&system->packets, i);
  }
  memcpy(forces->cell, system->cell_force, sizeof forces->cell);
}

void gpp_vector_move(const gpp_system *system, double scale, const gpp_vector *step) {
  if (system->cell_count) {
    double strains[GPP_CELL_MAX];
    for (int n = 0; n < system->cell_count; n++) strains[n] = scale * step->cell[n];
    system->move_cell(system->host, strains);
  }
  const gpp_packets *packets = &system->packets;
  for (int i = 0; i < system->atoms.owned; i++) {
    for (int c = 0; c < 3; c++) system->atoms.position[i][c] += scale * step->atom[i][c];
    if (gpp_packet_relaxes(packets, i))
      gpp_packet_set_width(packets, i, gpp_packet_width(packets, i) + scale * step->atom[i][3]);
  }
}

void gpp_vector_combine(const gpp_system *system, gpp_vector *result, int count,
                        const double *weights, const gpp_vector *const *terms) {
  combine_atoms(system->atoms.owned, result->atom, count, weights, terms);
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
  dot_atoms(system->atoms.owned, vector->atom, count, others, products);
  system->atoms.ranks.sum(system->atoms.ranks.context, products, count);
  for (int k = 0; k < count; k++)
    for (int n = 0; n < system->cell_count; n++)
      products[k] += vector->cell[n] * others[k]->cell[n];
}
