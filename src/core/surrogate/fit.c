#include "surrogate/fit.h"

#include "support/array.h"
#include "surrogate/range.h"
#include "surrogate/regression.h"

#include <string.h>

// In spacings: the radius of a window's displaced core, and that of the window.
static const double CORE = 3.55, RADIUS = 5.55;
// A window is tried under a strain and under its opposite. Both are about a slight expansion, as
// most samples start from their size at 0 K.
static const double EXPANSION = 0.005, VOLUME_STRAIN = 0.012, SHEAR_STRAIN = 0.01;
// A poor fit is noisy too, and gets more windows.
static const double NOISY_ERROR = 0.06;
enum { FEW_WINDOWS = 3, MANY_WINDOWS = 10, MOST_WINDOWS = 24, PASSES = 6 };

typedef struct {
  gpp_surrogate *model;
  const gpp_exact *exact;
  const gpp_specimen *specimen;
  double *spacings, *widths;        // by type; the first is 0 for one without atoms
  double *stiffnesses;              // by class
  int (*bond_kinds)[2], kind_count; // the pairs of classes that are neighbours somewhere
  gpp_trial probe, trials[2 * MOST_WINDOWS + 1];
  int trial_count;
} fitter;

static gpp_status list_bonds(const fitter *self, gpp_trial *trial, double core, gpp_error *error) {
  const gpp_cluster *cluster = &trial->window.cluster;
  trial->moved = 0;
  while (trial->moved < cluster->count &&
         gpp_dot(cluster->position[trial->moved], cluster->position[trial->moved]) < core * core)
    trial->moved++;
  const gpp_surrogate_facts *facts = &self->model->facts;
  return gpp_window_list(&trial->window,
                         gpp_max(self->exact->cutoff, facts->cutoff) + 0.6 * facts->spacing, error);
}

// A type's spacing is the median, over a few of its atoms, of the distance to the third neighbour.
static gpp_status measure_spacings(fitter *self, gpp_error *error) {
  gpp_surrogate *model = self->model;
  const gpp_cluster *cluster = &self->probe.window.cluster;
  double largest = 0;
  for (int type = 0; type < model->types; type++) {
    double found[3] = {0, 0, 0}, centre[3];
    for (int n = 0; n < 3 && gpp_specimen_pick_atom(self->specimen, type + 1, (uint64_t)n, centre);
         n++) {
      GPP_TRY(
          gpp_window_cut(&self->probe.window, self->specimen, centre, self->exact->cutoff, error));
      const double *third = cluster->position[cluster->count > 3 ? 3 : cluster->count - 1];
      found[n] = gpp_dot(third, third) > 0 ? sqrt(gpp_dot(third, third)) : INFINITY;
    }
    self->spacings[type] =
        gpp_clamp(found[0], gpp_min(found[1], found[2]), gpp_max(found[1], found[2]));
    if (isfinite(self->spacings[type])) largest = gpp_max(largest, self->spacings[type]);
  }
  const double spacing = largest > 0 ? largest : 0.7 * self->exact->cutoff;
  for (int type = 0; type < model->types; type++)
    if (self->spacings[type] > 0)
      self->spacings[type] = gpp_clamp(self->spacings[type], spacing / 4, spacing);
  model->facts.spacing = spacing;
  model->facts.cutoff = gpp_clamp(1.2 * self->exact->cutoff, 2.1 * spacing, 2.5 * spacing);
  return GPP_OK;
}

static gpp_status probe_around(fitter *self, int type, double radius, double core,
                               gpp_error *error) {
  double centre[3];
  gpp_specimen_pick_atom(self->specimen, type + 1, 0, centre);
  const double spacing = self->model->facts.spacing;
  GPP_TRY(gpp_window_cut(&self->probe.window, self->specimen, centre, radius * spacing, error));
  for (int other = 0; other < self->model->types; other++) self->widths[other] = 0.02 * spacing;
  return list_bonds(self, &self->probe, core * spacing, error);
}

// A type joins the class of an earlier one if giving its atoms that type changes no energy.
static gpp_status find_class(fitter *self, int type, gpp_error *error) {
  gpp_surrogate *model = self->model;
  gpp_trial *probe = &self->probe;
  double own = 0;
  for (int other = type; other >= 0 && model->classes > 0; other--) {
    if (self->spacings[other] == 0) continue;
    GPP_TRY(probe_around(self, type, 2.6, 2.6, error));
    const gpp_cluster *cluster = &probe->window.cluster;
    for (int i = 0; i < cluster->count; i++)
      if (cluster->type[i] == type + 1) cluster->type[i] = other + 1;
    GPP_TRY(gpp_trial_run(probe, self->exact, self->widths, 0, GPP_FORTH + 1, error));
    const double energy = probe->exact[GPP_FORTH].energy;
    if (other == type) own = energy;
    else if (fabs(energy - own) <= 1e-11 * fabs(own)) {
      model->class_of[type] = model->class_of[other];
      return GPP_OK;
    }
  }
  model->class_of[type] = model->classes++;
  return GPP_OK;
}

static gpp_status measure_stiffness(fitter *self, int type, gpp_error *error) {
  gpp_trial *probe = &self->probe;
  const int *class_of = self->model->class_of;
  GPP_TRY(probe_around(self, type, 3.3, 1.8, error));
  GPP_TRY(gpp_trial_run(probe, self->exact, self->widths, 0, GPP_STATES, error));
  double work = 0, squared = 0;
  for (int i = 0; i < probe->moved; i++) {
    if (class_of[probe->window.cluster.type[i] - 1] != class_of[type]) continue;
    work += gpp_dot(probe->exact[GPP_BACK].force[i], probe->shift[i]) -
            gpp_dot(probe->exact[GPP_FORTH].force[i], probe->shift[i]);
    squared += gpp_dot(probe->shift[i], probe->shift[i]);
  }
  self->stiffnesses[class_of[type]] = gpp_max(work / (2 * squared), 0);
  return GPP_OK;
}

static gpp_status find_classes(fitter *self, gpp_error *error) {
  gpp_surrogate *model = self->model;
  double sum = 0;
  for (int type = 0; type < model->types; type++) model->class_of[type] = -1;
  for (int type = 0; type < model->types; type++) {
    const int known = model->classes;
    if (self->spacings[type] > 0) GPP_TRY(find_class(self, type, error));
    if (model->classes == known) continue;
    GPP_TRY(measure_stiffness(self, type, error));
    sum += self->stiffnesses[known];
  }
  model->facts.stiffness = sum > 0 ? sum / model->classes : 1;
  return GPP_OK;
}

// Knots are close enough for the kinks of tabulated potentials, unless that makes too many
// unknowns.
static void place_knots(const fitter *self) {
  const double finest = 0.023, coarsest = 0.07, most_unknowns = 450;
  gpp_surrogate *model = self->model;
  double smallest = model->facts.spacing;
  for (int type = 0; type < model->types; type++)
    if (self->spacings[type] > 0) smallest = gpp_min(smallest, self->spacings[type]);
  const double span = log(model->facts.cutoff / (0.7 * smallest));
  model->facts.step = gpp_clamp(
      span * (gpp_surrogate_pairs(model) + model->classes) / most_unknowns, finest, coarsest);
  model->knots = (int)ceil(span / model->facts.step);
}

static double near_length(const fitter *self) {
  return gpp_min(1.3 * self->model->facts.spacing, self->exact->cutoff);
}

static gpp_status find_bond_kinds(fitter *self, gpp_error *error) {
  GPP_TRY(GPP_RESERVE(self->bond_kinds, gpp_surrogate_pairs(self->model) + 1, error));
  double centre[3];
  for (int a = 0; a < self->model->classes; a++)
    for (int b = 0; b <= a; b++)
      if (gpp_specimen_pick_bond(self->specimen, self->model->class_of, a, b, near_length(self), 0,
                                 centre)) {
        self->bond_kinds[self->kind_count][0] = a;
        self->bond_kinds[self->kind_count++][1] = b;
      }
  return GPP_OK;
}

static void strain(const gpp_cluster *cluster, int window, double sign) {
  double change[3][3], trace = 0;
  for (int a = 0; a < 3; a++) {
    for (int b = 0; b <= a; b++)
      change[a][b] = change[b][a] =
          SHEAR_STRAIN * gpp_normal(gpp_hash((uint64_t)window) + (uint64_t)(3 * a + b));
    trace += change[a][a];
  }
  const double volume = window % 3 == 0 ? VOLUME_STRAIN : window % 3 == 1 ? VOLUME_STRAIN / 2 : 0;
  for (int a = 0; a < 3; a++) change[a][a] += volume - trace / 3;
  for (int i = 0; i < cluster->count; i++) {
    double *x = cluster->position[i], moved[3];
    for (int a = 0; a < 3; a++) moved[a] = (1 + EXPANSION) * x[a] + sign * gpp_dot(change[a], x);
    memcpy(x, moved, sizeof moved);
  }
}

// Cuts a stepped surface, and takes out an atom below it.
static void damage(gpp_cluster *cluster, double spacing) {
  const double normal[3] = {0.30, 0.18, 0.937};
  int kept = 0;
  for (int i = 1; i < cluster->count; i++) {
    if (gpp_dot(normal, cluster->position[i]) > 1.6 * spacing) continue;
    memmove(cluster->position[kept], cluster->position[i], sizeof *cluster->position);
    cluster->type[kept++] = cluster->type[i];
  }
  cluster->count = kept;
}

// A sign of 0 gives the damaged trial.
static gpp_status add_trial(fitter *self, int window, double sign, gpp_error *error) {
  const int *kind = self->bond_kinds[window % self->kind_count];
  const double spacing = self->model->facts.spacing;
  gpp_trial *trial = &self->trials[self->trial_count++];
  double centre[3];
  gpp_specimen_pick_bond(self->specimen, self->model->class_of, kind[0], kind[1], near_length(self),
                         (uint64_t)window, centre);
  GPP_TRY(gpp_window_cut(&trial->window, self->specimen, centre, RADIUS * spacing, error));
  trial->damaged = sign == 0;
  if (trial->damaged) damage(&trial->window.cluster, spacing);
  GPP_TRY(list_bonds(self, trial, CORE * spacing, error));
  strain(&trial->window.cluster, window, sign);
  return gpp_trial_run(trial, self->exact, self->widths, (uint64_t)window + 1, GPP_STATES, error);
}

static gpp_status add_windows(fitter *self, int count, gpp_error *error) {
  while (self->trial_count / 2 < count && self->trial_count / 2 < MOST_WINDOWS) {
    const int window = self->trial_count / 2;
    GPP_TRY(add_trial(self, window, 1, error));
    GPP_TRY(add_trial(self, window, -1, error));
  }
  return GPP_OK;
}

static gpp_status regress(fitter *self, double thermal_energy, gpp_error *error) {
  gpp_surrogate *model = self->model;
  for (int type = 0; type < model->types; type++) {
    if (model->class_of[type] < 0) continue;
    const double stiffness = gpp_max(self->stiffnesses[model->class_of[type]], 1e-300);
    // A crystal softens as it warms, so its packets are wider than its present stiffness says.
    self->widths[type] =
        gpp_clamp(sqrt(1.2 * thermal_energy / stiffness), GPP_NARROWEST_FIT * model->facts.spacing,
                  0.06 * model->facts.spacing);
  }
  if (thermal_energy == 0) {
    GPP_TRY(add_trial(self, 0, 1, error));
    return gpp_regress(model, self->trials, self->trial_count, 1, error);
  }
  GPP_TRY(add_trial(self, 0, 0, error));
  GPP_TRY(add_windows(self, self->kind_count + FEW_WINDOWS - 1, error));
  GPP_TRY(gpp_regress(model, self->trials, self->trial_count, PASSES, error));
  if (model->facts.error < NOISY_ERROR || self->trial_count / 2 >= MANY_WINDOWS) return GPP_OK;
  GPP_TRY(add_windows(self, MANY_WINDOWS, error));
  return gpp_regress(model, self->trials, self->trial_count, PASSES, error);
}

static gpp_status fit(fitter *self, double thermal_energy, gpp_error *error) {
  gpp_surrogate *model = self->model;
  GPP_TRY(GPP_RESERVE(model->class_of, model->types, error));
  GPP_TRY(GPP_ZEROS(self->spacings, model->types, error));
  GPP_TRY(GPP_ZEROS(self->widths, model->types, error));
  GPP_TRY(GPP_ZEROS(self->stiffnesses, model->types, error));
  GPP_TRY(measure_spacings(self, error));
  GPP_TRY(find_classes(self, error));
  place_knots(self);
  GPP_TRY(gpp_surrogate_allocate(model, error));
  for (int a = 0; a < model->classes; a++) model->usual_density[a] = 1;
  GPP_TRY(find_bond_kinds(self, error));
  if (self->kind_count > 0) GPP_TRY(regress(self, thermal_energy, error));
  model->facts.thermal_energy = thermal_energy;
  return gpp_surrogate_set_range(model, self->exact, &self->specimen->atoms, error);
}

gpp_status gpp_surrogate_fit(gpp_surrogate *model, const gpp_exact *exact,
                             const gpp_specimen *specimen, double thermal_energy,
                             gpp_error *error) {
  fitter self = {.model = model, .exact = exact, .specimen = specimen};
  model->classes = 0;
  model->facts = (gpp_surrogate_facts){0};
  const gpp_status status = fit(&self, thermal_energy, error);
  if (status != GPP_OK) model->classes = 0;
  gpp_trial_free(&self.probe);
  for (int n = 0; n < self.trial_count; n++) gpp_trial_free(&self.trials[n]);
  GPP_FREE_ALL(self.spacings, self.widths, self.stiffnesses, self.bond_kinds);
  return status;
}
