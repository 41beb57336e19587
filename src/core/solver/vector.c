#include "solver/vector.h"

#include <string.h>

// Atoms are taken in chunks that stay in the first-level cache while each term streams past.
enum { CHUNK = 256 };

static int chunk_end(int first, int owned) { return first + CHUNK < owned ? first + CHUNK : owned; }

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
  const int owned = system->atoms.owned;
  for (int first = 0; first < owned; first += CHUNK) {
    const int length = 4 * (chunk_end(first, owned) - first);
    double *sum = (double *)(result->atom + first);
    if (count == 0) memset(sum, 0, (size_t)length * sizeof *sum);
    for (int k = 0; k < count; k++) {
      const double *term = (const double *)(terms[k]->atom + first), weight = weights[k];
      if (k == 0)
        for (int n = 0; n < length; n++) sum[n] = weight * term[n];
      else
        for (int n = 0; n < length; n++) sum[n] += weight * term[n];
    }
  }
  for (int n = 0; n < system->cell_count; n++) {
    double sum = 0;
    for (int k = 0; k < count; k++) sum += weights[k] * terms[k]->cell[n];
    result->cell[n] = sum;
  }
}

void gpp_vector_dots(const gpp_system *system, const gpp_vector *vector, int count,
                     const gpp_vector *const *others, double *products) {
  if (count == 0) return;
  const int owned = system->atoms.owned;
  for (int k = 0; k < count; k++) products[k] = 0;
  for (int first = 0; first < owned; first += CHUNK)
    for (int k = 0; k < count; k++) {
      double sums[4] = {0};
      for (int i = first; i < chunk_end(first, owned); i++)
        for (int c = 0; c < 4; c++) sums[c] += vector->atom[i][c] * others[k]->atom[i][c];
      products[k] += (sums[0] + sums[1]) + (sums[2] + sums[3]);
    }
  system->atoms.ranks.sum(system->atoms.ranks.context, products, count);
  for (int k = 0; k < count; k++)
    for (int n = 0; n < system->cell_count; n++)
      products[k] += vector->cell[n] * others[k]->cell[n];
}
