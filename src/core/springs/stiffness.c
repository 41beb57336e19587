#include "springs/stiffness.h"

#include "support/array.h"
#include "support/numbers.h"
#include "support/wide.h"

#include <string.h>

#define WIDENED(floats) ((quad){(floats)[0], (floats)[1], (floats)[2], (floats)[3]})

// The fourth lanes hold what follows in memory, and meet the vector's zero.
static inline void multiply(const float *block, const quad *vector, quad *product) {
  const quad x = *vector, across = WIDENED(block + 3), onwards = across * x;
  *product = WIDENED(block) * x + across * (quad){x[1], x[2], x[0], x[3]} +
             (quad){onwards[2], onwards[0], onwards[1], onwards[3]};
}

void gpp_block_pack(const double block[6], gpp_packed_block packed) {
  static const int order[6] = {0, 1, 2, 3, 5, 4};
  for (int e = 0; e < 6; e++) packed[e] = (float)block[order[e]];
}

GPP_WIDE static void add_products(int count, gpp_packed_block *blocks, double scale,
                                  double (*vectors)[4], double (*sums)[4]) {
  for (int i = 0; i < count; i++) {
    quad product;
    multiply((const float *)(blocks + i), (const quad *)vectors[i], &product);
    GPP_QUAD(sums[i]) += scale * product;
  }
}

void gpp_blocks_add_products(int count, gpp_packed_block *blocks, double scale,
                             double (*vectors)[4], double (*sums)[4]) {
  add_products(count, blocks, scale, vectors, sums);
}

gpp_status gpp_stiffness_set(gpp_stiffness *stiffness, const gpp_network *network,
                             const gpp_atoms *atoms, double (*scratch)[4], gpp_error *error) {
  GPP_TRY(GPP_RENEW(stiffness->others, network->count, error));
  GPP_TRY(GPP_RENEW(stiffness->blocks, network->count + 1, error));
  double *stand_ins = (double *)scratch;
  for (int i = 0; i < atoms->total; i++) stand_ins[i] = i;
  stiffness->has_ghosts = atoms->ranks.count > 1;
  if (!stiffness->has_ghosts) atoms->ranks.copy_to_ghosts(atoms->ranks.context, stand_ins, 1, 1);
  GPP_TRY(gpp_rows_set(&stiffness->bonds, network, stand_ins,
                       stiffness->has_ghosts ? atoms->total : atoms->owned, error));
  int count = 0;
  for (int n = 0; n < network->count; n++) {
    const gpp_spring *spring = &network->springs[n];
    if (n == 0 || spring->i != spring[-1].i) {
      GPP_TRY(GPP_RESERVE(stiffness->rows, count + 1, error));
      stiffness->rows[count++][0] = (int)stand_ins[spring->i];
    }
    stiffness->rows[count - 1][1] = n + 1;
    stiffness->others[n] = (int)stand_ins[spring->j];
    gpp_block_pack(spring->block, stiffness->blocks[n]);
  }
  stiffness->row_count = count;
  memset(stiffness->blocks + network->count, 0, sizeof *stiffness->blocks);
  memset(stand_ins, 0, (size_t)atoms->total * sizeof *stand_ins);
  return GPP_OK;
}

GPP_WIDE static void pull_rows(gpp_stiffness self, double (*displacement)[4], double (*force)[4]) {
  for (int row = 0, n = 0; row < self.row_count; row++) {
    const int i = self.rows[row][0], end = self.rows[row][1];
    const quad own = GPP_QUAD(displacement[i]);
    quad sum = {0};
    for (; n < end; n++) {
      const int j = self.others[n];
      const quad stretch = own - GPP_QUAD(displacement[j]);
      quad pull;
      multiply((const float *)(self.blocks + n), &stretch, &pull);
      sum += pull;
      GPP_QUAD(force[j]) += pull;
    }
    GPP_QUAD(force[i]) -= sum;
  }
}

void gpp_stiffness_pull(const gpp_stiffness *stiffness, const gpp_atoms *atoms, double (*load)[4],
                        double (*displacement)[4], double (*force)[4]) {
  const gpp_ranks *ranks = &atoms->ranks;
  if (stiffness->has_ghosts) ranks->copy_to_ghosts(ranks->context, (double *)displacement, 3, 4);
  gpp_rows_pull(&stiffness->bonds, load, displacement, force);
  pull_rows(*stiffness, displacement, force);
  if (stiffness->has_ghosts) ranks->add_to_owners(ranks->context, (double *)force, 3, 4);
}

void gpp_stiffness_apply(const gpp_stiffness *stiffness, const gpp_atoms *atoms,
                         gpp_row_product *product, double (*from)[4], double (*to)[4]) {
  const gpp_ranks *ranks = &atoms->ranks;
  if (stiffness->has_ghosts) ranks->copy_to_ghosts(ranks->context, (double *)from, 3, 4);
  product(&stiffness->bonds, from, to);
  if (stiffness->has_ghosts) ranks->add_to_owners(ranks->context, (double *)to, 3, 4);
}

double gpp_stiffness_stretch(const gpp_stiffness *stiffness, const gpp_atoms *atoms,
                             double (*displacement)[4]) {
  if (stiffness->has_ghosts)
    atoms->ranks.copy_to_ghosts(atoms->ranks.context, (double *)displacement, 3, 4);
  double largest[3] = {gpp_rows_stretch(&stiffness->bonds, displacement), 0, 0};
  for (int row = 0, n = 0; row < stiffness->row_count; row++)
    for (const double *own = displacement[stiffness->rows[row][0]]; n < stiffness->rows[row][1];
         n++)
      for (int c = 0; c < 3; c++)
        largest[c] = gpp_max(largest[c], fabs(own[c] - displacement[stiffness->others[n]][c]));
  return gpp_max(gpp_max(largest[0], largest[1]), largest[2]);
}

size_t gpp_stiffness_bytes(const gpp_stiffness *stiffness) {
  return gpp_rows_bytes(&stiffness->bonds) + gpp_array_bytes(stiffness->rows) +
         gpp_array_bytes(stiffness->others) + gpp_array_bytes(stiffness->blocks);
}

void gpp_stiffness_free(gpp_stiffness *stiffness) {
  gpp_rows_free(&stiffness->bonds);
  GPP_FREE_ALL(stiffness->rows, stiffness->others, stiffness->blocks);
  *stiffness = (gpp_stiffness){0};
}
