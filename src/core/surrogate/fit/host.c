#include "surrogate/fit/host.h"

#include "support/block.h"
#include "surrogate/sample/relax.h"
#include "surrogate/sample/unit_cell.h"

#include <string.h>

enum { WINDOWS = 16, FEWEST_VOTES = 2, RELAXATION_STEPS = 400 };
// With this share a class is the host, even if the others happen to be in order.
static const double DOMINANT = 0.8;
// Of the classes that have this part of the largest share, the first is the main one. So the seed
// of an alloy of equal shares does not matter.
static const double RIVAL = 0.6;
// A crystal whose own size is further from the sample's, in ln r, is not what the sample is.
static const double LARGEST_MISFIT = 0.12;
// A compressed sample gets a host that is smaller by a multiple of this, in ln r.
static const double COMPRESSION_STEP = 0.04;

typedef struct {
  gpp_surrogate *model;
  const gpp_exact *exact;
  const gpp_specimen *specimen;
  int main_type;
  gpp_structure windows[WINDOWS], cells[WINDOWS], relabelled;
} search;

static gpp_status cut_around_atom(gpp_structure *window, const gpp_specimen *specimen, int type,
                                  uint64_t seed, double radius, gpp_error *error) {
  double centre[3];
  gpp_specimen_pick(specimen, type, seed, centre);
  return gpp_window_cut(window, specimen, centre, radius, error);
}

gpp_status gpp_specimen_spacing(const gpp_specimen *specimen, int type, double cutoff,
                                double *spacing, gpp_error *error) {
  gpp_structure window = {0};
  gpp_status status = GPP_OK;
  double found[3] = {0, 0, 0};
  for (int n = 0; n < 3 && status == GPP_OK; n++) {
    status = cut_around_atom(&window, specimen, type, (uint64_t)n, cutoff, error);
    if (status == GPP_OK) found[n] = gpp_window_spacing(&window);
  }
  gpp_structure_free(&window);
  *spacing = gpp_clamp(found[0], gpp_min(found[1], found[2]), gpp_max(found[1], found[2]));
  if (!isfinite(*spacing)) *spacing = 0.7 * cutoff;
  return status;
}

static gpp_status cut_windows(search *self, gpp_error *error) {
  for (int n = 0; n < WINDOWS; n++) {
    gpp_structure *window = &self->windows[n];
    double centre[3];
    gpp_specimen_pick(self->specimen, 0, (uint64_t)n, centre);
    GPP_TRY(gpp_window_cut(window, self->specimen, centre, self->exact->cutoff, error));
    const double spacing = gpp_window_spacing(window);
    if (isfinite(spacing))
      GPP_TRY(gpp_window_cut(window, self->specimen, centre, GPP_WINDOW_RADIUS * spacing, error));
    for (int i = 0; i < window->count; i++)
      window->type[i] = gpp_surrogate_type(self->model, self->model->class_of[window->type[i] - 1]);
  }
  return GPP_OK;
}

// Gives all atoms the main type, unless the middle of the window has none of it.
static void ignore_types(gpp_structure *window, int main_type) {
  enum { MIDDLE = 43 };
  int type = window->type[0];
  for (int i = 0; i < window->count && i < MIDDLE; i++)
    if (window->type[i] == main_type) type = main_type;
  for (int i = 0; i < window->count; i++) window->type[i] = type;
}

// Of its atoms' types, in any order.
static uint64_t formula_of(const gpp_structure *cell) {
  uint64_t formula = 0;
  for (int i = 0; i < cell->count; i++) formula += gpp_hash((uint64_t)cell->type[i]);
  return formula;
}

static bool has_type(const gpp_structure *cell, int type) {
  for (int i = 0; i < cell->count; i++)
    if (cell->type[i] == type) return true;
  return false;
}

// Returns the commonest cell, or NULL if that is rare or another phase lacks all of its types.
static const gpp_structure *elect(const gpp_structure cells[WINDOWS]) {
  int votes[WINDOWS] = {0}, coordination[WINDOWS] = {0}, winner = 0, foreign = 0;
  for (int n = 0; n < WINDOWS; n++) {
    if (cells[n].count == 0) continue;
    coordination[n] = gpp_unit_cell_coordination(&cells[n]);
    int first = 0;
    while (coordination[first] != coordination[n] ||
           formula_of(&cells[first]) != formula_of(&cells[n]))
      first++;
    if (++votes[first] > votes[winner]) winner = first;
  }
  for (int n = 0; n < WINDOWS; n++) {
    bool shares_a_type = false;
    for (int i = 0; i < cells[n].count; i++)
      shares_a_type = shares_a_type || has_type(&cells[winner], cells[n].type[i]);
    if (!shares_a_type) foreign += votes[n];
  }
  return votes[winner] >= FEWEST_VOTES && foreign < FEWEST_VOTES ? &cells[winner] : NULL;
}

// A phase that is unstable at 0 K, such as bcc titanium, keeps its shape.
static gpp_status relax(search *self, const gpp_structure *found, gpp_error *error) {
  gpp_structure *crystal = &self->model->crystal;
  gpp_relaxation wishes = {GPP_RELAX_SHAPE, 0, gpp_unit_cell_spacing(found), RELAXATION_STEPS};
  double totals[GPP_TOTALS];
  GPP_TRY(gpp_structure_copy(crystal, found, error));
  GPP_TRY(gpp_structure_relax(crystal, self->exact, &wishes, totals, error));
  if (gpp_unit_cell_coordination(crystal) == gpp_unit_cell_coordination(found)) return GPP_OK;
  wishes.cell = GPP_RELAX_VOLUME;
  GPP_TRY(gpp_structure_copy(crystal, found, error));
  return gpp_structure_relax(crystal, self->exact, &wishes, totals, error);
}

static gpp_status compress(const search *self, double strain, gpp_error *error) {
  gpp_structure *crystal = &self->model->crystal;
  gpp_structure_expand(crystal, expm1(strain));
  const gpp_relaxation none = {.steps = 0};
  double totals[GPP_TOTALS];
  GPP_TRY(gpp_structure_relax(crystal, self->exact, &none, totals, error));
  self->model->facts.pressure = gpp_block_trace(totals + 1) / (3 * gpp_structure_volume(crystal));
  return GPP_OK;
}

// A concentrated alloy's size says nothing of its pressure.
static gpp_status try_crystal(search *self, bool heeds_types, bool is_concentrated,
                              gpp_error *error) {
  for (int n = 0; n < WINDOWS; n++) {
    GPP_TRY(gpp_structure_copy(&self->relabelled, &self->windows[n], error));
    if (!heeds_types) ignore_types(&self->relabelled, self->main_type);
    GPP_TRY(gpp_unit_cell_find(&self->cells[n], &self->relabelled, error));
  }
  const gpp_structure *found = elect(self->cells);
  gpp_structure *crystal = &self->model->crystal;
  if (!found) return GPP_OK;
  // A lattice that is no crystal of this potential may collapse or fly apart.
  const bool is_stable = relax(self, found, error) == GPP_OK;
  const double strain = log(gpp_structure_volume(found) / gpp_structure_volume(crystal)) / 3;
  if (!is_stable || !(fabs(strain) < LARGEST_MISFIT)) {
    crystal->count = 0;
    return GPP_OK;
  }
  gpp_unit_cell_standardise(crystal);
  if (strain > -COMPRESSION_STEP || (is_concentrated && !heeds_types)) return GPP_OK;
  return compress(self, COMPRESSION_STEP * round(strain / COMPRESSION_STEP), error);
}

static gpp_status find_host(search *self, const double *shares, gpp_error *error) {
  const gpp_surrogate *model = self->model;
  double largest = 0;
  for (int a = 0; a < model->classes; a++) largest = gpp_max(largest, shares[a]);
  int main_class = 0;
  while (shares[main_class] < RIVAL * largest) main_class++;
  self->main_type = gpp_surrogate_type(model, main_class);
  GPP_TRY(cut_windows(self, error));
  const bool is_concentrated = largest < DOMINANT;
  GPP_TRY(try_crystal(self, is_concentrated, is_concentrated, error));
  if (model->crystal.count > 0 || largest == 1) return GPP_OK;
  return try_crystal(self, !is_concentrated, is_concentrated, error);
}

gpp_status gpp_surrogate_find_host(gpp_surrogate *model, const gpp_exact *exact,
                                   const gpp_specimen *specimen, const double *shares,
                                   gpp_error *error) {
  search self = {.model = model, .exact = exact, .specimen = specimen};
  const gpp_status status = find_host(&self, shares, error);
  for (int n = 0; n < WINDOWS; n++) {
    gpp_structure_free(&self.windows[n]);
    gpp_structure_free(&self.cells[n]);
  }
  gpp_structure_free(&self.relabelled);
  return status;
}
