#include "kernel/kernel.h"
#include "support/array.h"

#include <string.h>

static bool choose_kernels(gpp_model *self, const char *name) {
  const gpp_kernel *usable[4][2] = {{NULL}};
  int count = 0;
#define OFFER(kernel, single)                                                                      \
  (usable[count][GPP_DOUBLE] = kernel, usable[count++][GPP_SINGLE] = single)
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
      __builtin_cpu_supports("avx512dq"))
    OFFER(&gpp_kernel_avx512, &gpp_kernel_avx512_single);
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    OFFER(&gpp_kernel_avx2, &gpp_kernel_avx2_single);
#endif
  OFFER(&gpp_kernel_portable, &gpp_kernel_portable_single);
  OFFER(&gpp_kernel_reference, NULL);
  for (int n = 0; n < count; n++) {
    if (strcmp(name, "auto") != 0 && strcmp(name, usable[n][GPP_DOUBLE]->name) != 0) continue;
    const bool stroud = self->rule == GPP_STROUD3;
    self->kernels[GPP_DOUBLE] = stroud ? &gpp_kernel_stroud : usable[n][GPP_DOUBLE];
    self->kernels[GPP_SINGLE] = stroud ? NULL : usable[n][GPP_SINGLE];
    return true;
  }
  return false;
}

// Where all functions share a step, the length is a power of two times that. Then a float holds the
// step exactly, and rounding does not stretch every bond alike.
static gpp_reduced_units choose_units(const gpp_table *table) {
  const gpp_potential *potential = table->potential;
  const bool shared = potential->embedding || !potential->mixed;
  gpp_reduced_units units = {.length = shared ? GPP_CELLS_PER_SPACING / table->inverse_steps[0]
                                              : potential->finest};
  for (int f = 0; f < potential->function_count; f++) {
    double *unit = f < potential->first_density ? &units.energy : &units.density;
    *unit = gpp_max(*unit, potential->magnitudes[f]);
  }
  if (units.energy == 0)
    units.energy = gpp_potential_stiffness(potential) * units.length * units.length;
  if (units.density == 0) units.density = 1;
  return units;
}

static gpp_status list_kinds(gpp_model *self, gpp_error *error) {
  const gpp_table *table = &self->tables[GPP_VALUE];
  const int count = self->potential.types * self->potential.types;
  GPP_TRY(GPP_RESERVE(self->kinds, count, error));
  GPP_TRY(GPP_RESERVE(self->single_kinds, count, error));
  for (int n = 0; n < count; n++) {
    const gpp_bond_kind *kind = &self->potential.kinds[n];
    const int functions[3] = {kind->pair, kind->density_at_i, kind->density_at_j};
    for (int c = 0; c < 3; c++) {
      self->kinds[n][c] = functions[c] * table->cells;
      self->single_kinds[n][c] = (float)self->kinds[n][c];
    }
    self->kinds[n][3] = table->inverse_steps[kind->pair];
    self->single_kinds[n][3] = (float)(self->kinds[n][3] * self->units.length);
  }
  return GPP_OK;
}

static gpp_status tabulate(gpp_model *self, gpp_error *error) {
  for (int content = 0; content < GPP_CONTENTS; content++)
    GPP_TRY(
        gpp_table_set(&self->tables[content], &self->potential, (gpp_table_content)content, error));
  self->revision++;
  self->units = choose_units(&self->tables[GPP_VALUE]);
  return list_kinds(self, error);
}

gpp_status gpp_model_create(gpp_model **model, const gpp_potential_source *source, gpp_rule rule,
                            const char *kernel, gpp_error *error) {
  GPP_TRY(gpp_array_zeros((void *)model, 1, sizeof **model, error));
  gpp_model *self = *model;
  self->rule = rule;
  if (!choose_kernels(self, kernel))
    return gpp_fail(error, GPP_FAILED_HERE, "this processor cannot run kernel %s; use kernel auto",
                    kernel);
  GPP_TRY(gpp_potential_set(&self->potential, source, error));
  GPP_TRY(gpp_scales_measure(&self->scales, &self->potential, NULL, NULL, error));
  return tabulate(self, error);
}

void gpp_model_destroy(gpp_model *model) {
  if (!model) return;
  for (int content = 0; content < GPP_CONTENTS; content++) gpp_table_free(&model->tables[content]);
  gpp_scales_free(&model->scales);
  gpp_blends_free(&model->blends);
  gpp_potential_free(&model->potential);
  GPP_FREE_ALL(model->kinds, model->single_kinds, model);
}

void gpp_model_set_addition(gpp_model *model, gpp_addition addition) { model->addition = addition; }

bool gpp_model_can(const gpp_model *model, gpp_ability ability) {
  unsigned abilities = model->kernels[GPP_DOUBLE]->abilities;
  if (model->kernels[GPP_SINGLE]) abilities |= GPP_CAN_SINGLE;
  if (model->addition.add) abilities &= ~(unsigned)(GPP_CAN_LATTICES | GPP_CAN_OCCUPANCIES);
  return abilities & ability;
}

const gpp_potential *gpp_model_potential(const gpp_model *model) { return &model->potential; }

const char *gpp_model_kernel(const gpp_model *model) { return model->kernels[GPP_DOUBLE]->name; }

size_t gpp_model_bytes(const gpp_model *model) {
  size_t bytes = 0;
  for (const gpp_table *table = model->tables; table < model->tables + GPP_CONTENTS; table++)
    bytes += gpp_array_bytes(table->pieces) + gpp_array_bytes(table->singles);
  return bytes;
}

const gpp_scales *gpp_model_scales(const gpp_model *model) { return &model->scales; }

gpp_status gpp_model_measure(gpp_model *model, const gpp_atoms *atoms,
                             const gpp_hidden_atoms *hidden, bool *tabulated, gpp_error *error) {
  GPP_TRY(gpp_scales_measure(&model->scales, &model->potential, atoms, hidden, error));
  GPP_TRY(gpp_potential_fit(&model->potential, model->scales.spacing, tabulated, error));
  return *tabulated ? tabulate(model, error) : GPP_OK;
}

int gpp_model_pure_types(const gpp_model *model) {
  return model->potential.types - model->blends.count;
}

gpp_status gpp_model_blend(gpp_model *model, const gpp_mixture *mixture, int *type,
                           gpp_error *error) {
  const int before = model->blends.count;
  GPP_TRY(gpp_blends_find(&model->blends, &model->potential, mixture, type, error));
  if (model->blends.count == before) return GPP_OK;
  bool changed = false;
  GPP_TRY(gpp_potential_fit(&model->potential, model->scales.spacing, &changed, error));
  return tabulate(model, error);
}

double gpp_model_sigma_limit(const gpp_model *model) {
  return gpp_table_sigma_limit(&model->tables[GPP_VALUE]);
}

gpp_status gpp_model_reach(gpp_model *model, double sigma, double *reach, gpp_error *error) {
  gpp_table *values = &model->tables[GPP_VALUE];
  const int levels = values->levels;
  GPP_TRY(gpp_table_cover(values, model->rule == GPP_STROUD3 ? 0 : sigma, reach, error));
  model->revision += values->levels != levels;
  return GPP_OK;
}

bool gpp_model_is_prepared(const gpp_model *model, double widest, bool correlated,
                           gpp_precision precision) {
  if (model->rule == GPP_STROUD3 || widest == 0) return true;
  if (widest > gpp_model_sigma_limit(model)) return false;
  const int levels = gpp_table_levels_for(&model->tables[GPP_VALUE], widest);
  const bool single = precision != GPP_DOUBLE && model->kernels[GPP_SINGLE];
  for (int content = 0; content < (correlated ? GPP_CONTENTS : 1); content++)
    if ((single ? model->tables[content].single_levels : model->tables[content].levels) < levels)
      return false;
  return true;
}

static gpp_status prepare(gpp_model *self, double widest, bool correlated, gpp_precision precision,
                          gpp_error *error) {
  if (gpp_model_is_prepared(self, widest, correlated, precision)) return GPP_OK;
  double reach = 0;
  GPP_TRY(gpp_model_reach(self, widest, &reach, error));
  for (int content = 0; content < (correlated ? GPP_CONTENTS : 1); content++) {
    GPP_TRY(gpp_table_cover(&self->tables[content], widest, &reach, error));
    if (precision != GPP_DOUBLE)
      GPP_TRY(gpp_table_round(&self->tables[content], self->units.length, self->units.energy,
                              self->units.density, error));
  }
  return GPP_OK;
}

gpp_status gpp_model_prepare(gpp_model *model, const gpp_request *request, gpp_error *error) {
  if (request->addition_alone) return GPP_OK;
  const gpp_extremes sigmas = gpp_extremes_of(request->atoms->total, request->atoms->sigma);
  return prepare(model, sigmas.highest, request->correlating, request->precision, error);
}

gpp_status gpp_model_prepare_lattices(gpp_model *model, const gpp_lattice_request *request,
                                      gpp_error *error) {
  return prepare(model, gpp_widest_lattice(request), false, request->precision, error);
}
