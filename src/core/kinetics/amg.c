#include "kinetics/amg.h"

#include "support/array.h"
#include "support/wide.h"

#include <string.h>

// Of Jacobi's smoother.
static const double DAMPING = 0.8;

static gpp_status find_diagonal(gpp_amg_level *level, gpp_error *error) {
  const gpp_balance *balance = &level->balance;
  const size_t block = gpp_balance_block(balance);
  GPP_TRY(GPP_ZEROS(level->diagonal, block * (size_t)balance->total + 1, error));
  GPP_TRY(GPP_RENEW(level->inverse, block * (size_t)balance->owned + 1, error));
  for (int n = 0; n < balance->links.count; n++) {
    const gpp_link link = balance->links.ends[n];
    const double *slopes = gpp_balance_slopes(balance, n);
    for (size_t e = 0; e < block; e++) {
      level->diagonal[(size_t)link.i * block + e] += slopes[e];
      level->diagonal[(size_t)link.j * block + e] += slopes[block + e];
    }
  }
  for (size_t e = 0; e < block; e += (size_t)balance->width)
    balance->ranks.add_to_owners(balance->ranks.context, level->diagonal + e, balance->width,
                                 (int)block);
  return GPP_OK;
}

static gpp_status number_bodies(gpp_amg *self, gpp_error *error) {
  self->bodies = 0;
  for (int depth = self->count - 1; depth >= 0; depth--) {
    gpp_amg_level *level = &self->levels[depth];
    GPP_TRY(GPP_RENEW(level->body, level->balance.owned + 1, error));
    for (int i = 0; i < level->balance.owned; i++) {
      const int group = level->groups.of_node[i];
      level->body[i] = group >= 0 ? level[1].body[group] : depth > 0 ? self->bodies++ : -1;
    }
    double **vectors[] = {&level->load, &level->solution, &level->residual};
    for (int n = 0; n < 3; n++) GPP_TRY(gpp_balance_vector(&level->balance, vectors[n], error));
  }
  return GPP_OK;
}

static bool is_body(const gpp_amg_level *level, size_t i) {
  return level->groups.of_node[i] < 0 && level->body[i] >= 0;
}

static gpp_status find_held(gpp_amg *self, gpp_error *error) {
  const size_t width = (size_t)self->levels->balance.width;
  GPP_TRY(GPP_ZEROS(self->held, (size_t)self->bodies * width + 1, error));
  GPP_TRY(GPP_RENEW(self->amounts, (size_t)self->bodies * width + 1, error));
  for (const gpp_amg_level *level = self->levels + 1; level < self->levels + self->count; level++)
    for (size_t n = 0; n < gpp_balance_size(&level->balance); n++) {
      bool keeps = is_body(level, n / width);
      for (size_t b = 0; b < width; b++) keeps &= level->balance.leak[n * width + b] == 0;
      if (keeps)
        self->held[(size_t)level->body[n / width] * width + n % width] = level->balance.capacity[n];
    }
  return GPP_OK;
}

gpp_status gpp_amg_set(gpp_amg *self, const gpp_balance *balance, bool has_new_links,
                       gpp_error *error) {
  self->levels->balance = *balance;
  for (int depth = 0;; depth++) {
    gpp_amg_level *level = &self->levels[depth];
    gpp_balance *coarse = &level[1].balance;
    GPP_TRY(find_diagonal(level, error));
    if (has_new_links) GPP_TRY(gpp_aggregates_find(&level->groups, &level->balance, coarse, error));
    self->count = depth + 1;
    if (coarse->owned == 0) break;
    GPP_TRY(gpp_aggregates_sum(&level->groups, &level->balance, coarse, error));
  }
  if (has_new_links) GPP_TRY(number_bodies(self, error));
  return find_held(self, error);
}

// Gauss and Jordan's method, in place. Rows differ by many orders of magnitude, so their sizes say
// nothing of pivots. A quantity whose pivot is zero gets no response.
static void invert(double *block, size_t width) {
  for (size_t p = 0; p < width; p++) {
    const double pivot = block[p * width + p], inverse = pivot != 0 ? 1 / pivot : 0;
    block[p * width + p] = 1;
    for (size_t b = 0; b < width; b++) block[p * width + b] *= inverse;
    for (size_t a = 0; a < width; a++) {
      if (a == p) continue;
      const double factor = block[a * width + p];
      block[a * width + p] = 0;
      for (size_t b = 0; b < width; b++) block[a * width + b] -= factor * block[p * width + b];
    }
  }
}

void gpp_amg_set_inertia(gpp_amg *self, double inertia) {
  self->inertia = inertia;
  for (const gpp_amg_level *level = self->levels; level < self->levels + self->count; level++) {
    const gpp_balance *balance = &level->balance;
    const size_t width = (size_t)balance->width, block = width * width;
    for (size_t i = 0; i < (size_t)balance->owned; i++) {
      double *own = level->inverse + i * block;
      for (size_t e = 0; e < block; e++)
        own[e] = level->diagonal[i * block + e] + balance->leak[i * block + e];
      for (size_t a = 0; a < width; a++)
        if (!is_body(level, i) || self->held[(size_t)level->body[i] * width + a] == 0)
          own[a * width + a] += inertia * balance->capacity[i * width + a];
      invert(own, width);
      for (size_t e = 0; e < block && level->groups.of_node[i] >= 0; e++) own[e] *= DAMPING;
    }
  }
}

GPP_INLINE void add_smoothed(const gpp_amg_level *level, size_t width, const double *residual,
                             double *solution) {
  for (size_t i = 0; i < (size_t)level->balance.owned; i++)
    for (size_t n = i * width; n < (i + 1) * width; n++)
      for (size_t b = 0; b < width; b++)
        solution[n] += level->inverse[n * width + b] * residual[i * width + b];
}

// Adds values by node to those of their groups, or the other way. A negative group is none.
GPP_INLINE void add_to_groups(const gpp_balance *fine, size_t width, const int *group,
                              const double *values, double *sums) {
  for (size_t i = 0; i < (size_t)fine->owned; i++)
    for (size_t a = 0; a < width && group[i] >= 0; a++)
      sums[(size_t)group[i] * width + a] += values[i * width + a];
}

GPP_INLINE void add_to_nodes(const gpp_balance *fine, size_t width, const int *group,
                             const double *of_groups, double *values) {
  for (size_t i = 0; i < (size_t)fine->owned; i++)
    for (size_t a = 0; a < width && group[i] >= 0; a++)
      values[i * width + a] += of_groups[(size_t)group[i] * width + a];
}

GPP_INLINE void keep_amounts(const gpp_amg *self, size_t width, double *response) {
  const gpp_amg_level *finest = self->levels;
  const gpp_balance *balance = &finest->balance;
  const size_t count = (size_t)self->bodies * width;
  memset(self->amounts, 0, count * sizeof *self->amounts);
  for (size_t n = 0; n < gpp_balance_size(balance); n++)
    finest->residual[n] = balance->capacity[n] * response[n];
  add_to_groups(balance, width, finest->body, finest->residual, self->amounts);
  balance->ranks.sum(balance->ranks.context, self->amounts, (int)count);
  for (size_t n = 0; n < count; n++)
    self->amounts[n] = self->held[n] > 0 ? -self->amounts[n] / self->held[n] : 0;
  add_to_nodes(balance, width, finest->body, self->amounts, response);
}

// Smooths a level's solution, and gives the next level the residual as its load.
GPP_INLINE void descend(const gpp_amg *self, size_t width, const gpp_amg_level *level,
                        bool is_first) {
  const gpp_balance *balance = &level->balance;
  if (is_first) memset(level->solution, 0, gpp_balance_size(balance) * sizeof *level->solution);
  else gpp_balance_residual(balance, self->inertia, level->load, level->solution, level->residual);
  add_smoothed(level, width, is_first ? level->load : level->residual, level->solution);
  if (level + 1 == self->levels + self->count) return;
  gpp_balance_residual(balance, self->inertia, level->load, level->solution, level->residual);
  const size_t size = gpp_balance_size(&level[1].balance);
  memset(level[1].load, 0, size * sizeof *level->load);
  add_to_groups(balance, width, level->groups.of_node, level->residual, level[1].load);
  balance->ranks.sum(balance->ranks.context, level[1].load, (int)size);
}

GPP_INLINE void ascend(const gpp_amg *self, size_t width, const gpp_amg_level *level) {
  add_to_nodes(&level->balance, width, level->groups.of_node, level[1].solution, level->solution);
  gpp_balance_residual(&level->balance, self->inertia, level->load, level->solution,
                       level->residual);
  add_smoothed(level, width, level->residual, level->solution);
}

// Each level between the finest and the last is solved twice for each load, which is a W-cycle.
GPP_INLINE void cycle(const gpp_amg *self, size_t width) {
  bool is_repeated[GPP_MOST_NETWORKS] = {false};
  int depth = 0;
  do {
    for (descend(self, width, &self->levels[depth], !is_repeated[depth]);
         depth + 1 < self->count;) {
      is_repeated[++depth] = false;
      descend(self, width, &self->levels[depth], true);
    }
    while (depth > 0 && (is_repeated[depth] || depth + 1 == self->count))
      ascend(self, width, &self->levels[--depth]);
    is_repeated[depth] = true;
  } while (depth > 0);
  keep_amounts(self, width, self->levels->solution);
}

void gpp_amg_respond(gpp_amg *self, const double *load, double *response) {
  const gpp_balance *balance = &self->levels->balance;
  const size_t bytes = gpp_balance_size(balance) * sizeof *load;
  if (bytes) memcpy(self->levels->load, load, bytes);
  if (balance->width == 1) cycle(self, 1);
  else cycle(self, (size_t)balance->width);
  if (bytes) memcpy(response, self->levels->solution, bytes);
}

void gpp_amg_free(gpp_amg *self) {
  for (int depth = 0; depth < GPP_MOST_NETWORKS; depth++) {
    gpp_amg_level *level = &self->levels[depth];
    if (depth > 0) gpp_balance_free(&level->balance);
    gpp_aggregates_free(&level->groups);
    GPP_FREE_ALL(level->diagonal, level->inverse, level->load, level->solution, level->residual,
                 level->body);
  }
  GPP_FREE_ALL(self->held, self->amounts);
  *self = (gpp_amg){0};
}
