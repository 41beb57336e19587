#include "surrogate/fit/training.h"

#include "support/array.h"
#include "surrogate/range.h"
#include "surrogate/sample/defects.h"
#include "surrogate/sample/relax.h"
#include "surrogate/sample/unit_cell.h"

// A cell of these many atoms is four spacings thick, so that no atom is near its own image.
enum { CELL_ATOMS = 108, RELAXATION_STEPS = 10 };
// The pairs of opposite snapshots in a trial, and in one where only a few atoms matter.
enum { PAIRS = 2, PAIRS_FOR_FEW = 4 };
// In spacings: the radius within which a window's atoms move, and that around a point defect.
static const double WINDOW_CORE = 3.55, DEFECT_CORE = 1.45;
// The temperatures, as shares of their range. The hottest crystal has about this linear expansion.
enum { COOL, WARM, HOT, LEVELS };
static const double HEAT[LEVELS] = {0.15, 0.45, 0.75};
static const double THERMAL_STRAIN = 0.02;
// The strains beside that: a change of all lengths, and the scatter of each component of a shear.
static const double VOLUME_STRAIN = 0.01;
static const double SHEAR_STRAIN = 0.008;
// In units of VOLUME_STRAIN, the sizes that bound the range: those under a load.
static const double COMPRESSED = -3.5, STRETCHED = 2;
// Of trials that only guide the fit where the others say nothing.
static const double MINOR_WEIGHT = 0.3;
// Of the void, which stands for all surfaces. More would cost accuracy in the crystal.
static const double SURFACE_WEIGHT = 0.6;
// A share of solutes that is dilute, and yet gives a few in a cell. Such trials outweigh the rest,
// since one solute's free energy is wanted far more closely than that of each atom in an alloy.
static const double DILUTE = 0.035, DILUTE_WEIGHT = 4;

static void clear(gpp_training *self) {
  while (self->count > 0) gpp_trial_free(&self->trials[--self->count]);
}

void gpp_training_free(gpp_training *training) {
  clear(training);
  gpp_array_free(training->stiffness);
  training->stiffness = NULL;
}

// A class that is not fitted yet vibrates as the host does.
static void renew_stiffness(const gpp_training *self) {
  const gpp_surrogate *model = self->model;
  for (int type = 0; type < model->types; type++) {
    const int a = model->class_of[type];
    const double own = a < 0 ? 0 : model->class_list[a].stiffness;
    self->stiffness[type] = own > 0 ? own : model->facts.stiffness;
  }
}

static gpp_status start(gpp_training *self, gpp_error *error) {
  const gpp_surrogate *model = self->model;
  clear(self);
  GPP_TRY(GPP_RESERVE(self->stiffness, model->types, error));
  renew_stiffness(self);
  self->vibration =
      (gpp_vibration){self->exact, self->stiffness, model->facts.spacing, model->facts.cutoff};
  return GPP_OK;
}

// Windows go round the host's types, and lose all other atoms.
static gpp_status cut_host(const gpp_training *self, gpp_structure *window, gpp_error *error) {
  const gpp_surrogate *model = self->model;
  double centre[3] = {0, 0, 0};
  for (int n = 0, left = self->count; n < (self->count + 1) * model->types && left >= 0; n++)
    if (gpp_surrogate_role(model, 1 + n % model->types) == GPP_HOST)
      left -= gpp_specimen_pick(self->specimen, 1 + n % model->types, (uint64_t)n, centre);
  GPP_TRY(gpp_window_cut(window, self->specimen, centre, GPP_WINDOW_RADIUS * model->facts.spacing,
                         error));
  for (int i = window->count - 1; i >= 0; i--)
    if (gpp_surrogate_role(model, window->type[i]) != GPP_HOST) gpp_structure_remove(window, i);
  gpp_structure_focus(window, (const double[3]){0, 0, 0}, WINDOW_CORE * model->facts.spacing);
  if (window->moved > 0) return GPP_OK;
  return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                  "the surrogate was fitted to atoms that are gone; use gpp/surrogate refit yes");
}

// Adds a trial with the host's structure.
static gpp_status add(gpp_training *self, double weight, gpp_trial **added, gpp_error *error) {
  gpp_trial *trial = *added = &self->trials[self->count];
  const gpp_status status =
      self->model->crystal.count > 0
          ? gpp_structure_repeat(&trial->structure, &self->model->crystal, CELL_ATOMS, error)
          : cut_host(self, &trial->structure, error);
  trial->weight = weight;
  trial->seed = gpp_hash((uint64_t)self->count);
  self->is_uniform[self->count++] = false;
  if (weight > 0) self->fitted = self->count;
  return status;
}

static gpp_status relax(const gpp_training *self, gpp_trial *trial, bool with_volume,
                        double *energy, gpp_error *error) {
  const gpp_surrogate_facts *facts = &self->model->facts;
  const gpp_relaxation wishes = {with_volume ? GPP_RELAX_VOLUME : GPP_KEEP_CELL, facts->pressure,
                                 facts->spacing, RELAXATION_STEPS};
  double totals[GPP_TOTALS];
  GPP_TRY(gpp_structure_relax(&trial->structure, self->exact, &wishes, totals, error));
  if (energy) *energy = totals[0];
  return GPP_OK;
}

// Heats and strains the trial, and draws its snapshots. `size` is the change of its lengths, in
// units of VOLUME_STRAIN.
static gpp_status vibrate(const gpp_training *self, gpp_trial *trial, int level, double size,
                          int pairs, gpp_error *error) {
  const gpp_surrogate_facts *facts = &self->model->facts;
  trial->thermal_energy = facts->coldest + HEAT[level] * (facts->hottest - facts->coldest);
  const double heat = trial->thermal_energy / gpp_surrogate_melting(self->model);
  double strain[6];
  for (int e = 0; e < 6; e++)
    strain[e] = (trial->twin_strain > 0 ? -1 : 1) * SHEAR_STRAIN *
                gpp_clamp(gpp_normal(trial->seed + 1000 + (uint64_t)e), -2, 2);
  const double mean = (strain[0] + strain[1] + strain[2]) / 3;
  // Windows come from a sample that may have expanded already.
  const double expansion =
      (trial->structure.periodic ? 1 : 0.5) * gpp_min(heat, 1) * THERMAL_STRAIN;
  for (int e = 0; e < 3; e++) strain[e] += expansion + size * VOLUME_STRAIN - mean;
  gpp_structure_strain(&trial->structure, strain);
  // A window has as many moving atoms as two cells.
  return gpp_trial_draw(trial, &self->vibration,
                        trial->structure.periodic ? pairs : (pairs + 1) / 2, error);
}

static gpp_status add_uniform(gpp_training *self, double weight, int level, double size,
                              gpp_error *error) {
  gpp_trial *trial = NULL;
  GPP_TRY(add(self, weight, &trial, error));
  self->is_uniform[self->count - 1] = true;
  return vibrate(self, trial, level, size, PAIRS, error);
}

// Two trials under opposite strains. Their difference has little noise, and gives the moduli.
static gpp_status add_twins(gpp_training *self, int level, double size, gpp_error *error) {
  gpp_trial *first = NULL, *second = NULL;
  GPP_TRY(add(self, 1, &first, error));
  GPP_TRY(add(self, 1, &second, error));
  GPP_TRY(gpp_structure_copy(&second->structure, &first->structure, error));
  self->is_uniform[self->count - 2] = self->is_uniform[self->count - 1] = true;
  second->seed = first->seed;
  second->twin_strain = 2 * hypot(SHEAR_STRAIN, size * VOLUME_STRAIN);
  GPP_TRY(vibrate(self, first, level, size, PAIRS, error));
  return vibrate(self, second, level, -size, PAIRS, error);
}

// Tests the atoms around a place.
static gpp_status vibrate_around(const gpp_training *self, gpp_trial *trial, const double place[3],
                                 gpp_error *error) {

  gpp_structure_focus(&trial->structure, place, DEFECT_CORE * self->model->facts.spacing);
  return vibrate(self, trial, WARM, 0, PAIRS_FOR_FEW, error);
}

static void measure_host(gpp_surrogate *model, const gpp_exact *exact, const gpp_trial *trial) {
  gpp_cluster cluster = *gpp_trial_show(trial, 0);
  const gpp_atoms atoms = gpp_cluster_atoms(&cluster, NULL);
  model->facts.coordination =
      gpp_surrogate_measure_bonds(model, &atoms, exact->cutoff, &model->facts.fitted);
  model->facts.seen = model->facts.fitted;
  model->facts.volume = gpp_max(gpp_structure_volume(&trial->structure) / trial->structure.moved,
                                pow(model->facts.spacing / 2, 3));
}

// An atom that is all but free gets a part of the host's stiffness, which bounds its speed in MD.
static void measure_stiffness(const gpp_training *self, const gpp_trial *trial, int a) {
  gpp_surrogate *model = self->model;
  const double own = gpp_trial_stiffness(trial, gpp_surrogate_type(model, a));
  model->class_list[a].stiffness =
      own > 0 ? gpp_max(own, model->facts.stiffness / 10) : model->facts.stiffness;
  renew_stiffness(self);
}

gpp_status gpp_training_probe_host(gpp_training *training, gpp_error *error) {
  gpp_surrogate *model = training->model;
  gpp_trial *trial = NULL;
  model->facts.stiffness = 1;
  GPP_TRY(start(training, error));
  GPP_TRY(add(training, 1, &trial, error));
  GPP_TRY(gpp_trial_draw(trial, &training->vibration, 1, error));
  const double stiffness = gpp_trial_stiffness(trial, 0);
  if (stiffness > 0) model->facts.stiffness = stiffness;
  for (int a = 0; a < model->classes; a++)
    if (model->class_list[a].role == GPP_HOST) measure_stiffness(training, trial, a);
  measure_host(model, training->exact, trial);
  return GPP_OK;
}

typedef enum { VACANCIES, VOID, SELF_INTERSTITIAL, DISORDER, DEFECTS } defect;

static gpp_status add_defect(gpp_training *self, defect kind, gpp_error *error) {
  const double spacing = self->model->facts.spacing;
  gpp_trial *trial = NULL;

  GPP_TRY(add(self, kind == VOID ? SURFACE_WEIGHT : MINOR_WEIGHT, &trial, error));
  gpp_structure *structure = &trial->structure;
  const int atom = gpp_structure_pick(structure, trial->seed);
  if (kind == VACANCIES)
    for (uint64_t n = 0; n < 4; n++)
      gpp_structure_carve(structure, structure->position[gpp_structure_pick(structure, n)],
                          spacing / 10);
  if (kind == VOID) gpp_structure_carve(structure, structure->position[atom], 1.8 * spacing);
  if (kind == SELF_INTERSTITIAL)
    GPP_TRY(gpp_structure_fill_holes(structure, structure->type[atom], 0, trial->seed, error));
  if (kind == DISORDER) gpp_structure_jumble(structure, 0.05 * spacing, trial->seed);
  else if (kind != VACANCIES && structure->periodic)
    GPP_TRY(relax(self, trial, false, NULL, error));
  return vibrate(self, trial, kind == DISORDER ? COOL : WARM, 0, PAIRS, error);
}

// In a compound, atoms on each other's sites.
static gpp_status add_antisites(gpp_training *self, gpp_error *error) {
  const gpp_surrogate *model = self->model;
  gpp_trial *trial = NULL;
  GPP_TRY(add(self, MINOR_WEIGHT, &trial, error));
  for (int a = 0; a < model->classes; a++) {
    const int type = gpp_surrogate_type(model, a);
    if (model->class_list[a].role == GPP_HOST)
      gpp_structure_substitute(&trial->structure, type, type, DILUTE / 2,
                               trial->seed + (uint64_t)a);
  }
  GPP_TRY(relax(self, trial, false, NULL, error));
  return vibrate(self, trial, WARM, 0, PAIRS, error);
}

gpp_status gpp_training_for_host(gpp_training *training, gpp_error *error) {
  const gpp_structure *crystal = &training->model->crystal;
  GPP_TRY(start(training, error));

  for (int level = COOL; level <= HOT; level++) GPP_TRY(add_twins(training, level, 1, error));
  GPP_TRY(add_twins(training, WARM, 0, error));
  GPP_TRY(add_uniform(training, MINOR_WEIGHT, WARM, COMPRESSED, error));
  GPP_TRY(add_uniform(training, MINOR_WEIGHT, WARM, STRETCHED, error));
  for (int kind = 0; kind < DEFECTS; kind++)
    if (kind != SELF_INTERSTITIAL || crystal->count > 0)
      GPP_TRY(add_defect(training, (defect)kind, error));
  bool is_compound = false;
  for (int i = 1; i < crystal->count; i++) is_compound |= crystal->type[i] != crystal->type[0];
  if (is_compound) GPP_TRY(add_antisites(training, error));

  for (int level = WARM; level <= HOT; level++) GPP_TRY(add_uniform(training, 0, level, 0, error));
  gpp_trial *trial = NULL;
  GPP_TRY(add(training, 0, &trial, error));
  const double *site = trial->structure.position[0], place[3] = {site[0], site[1], site[2]};
  gpp_structure_carve(&trial->structure, place, training->model->facts.spacing / 10);
  return vibrate_around(training, trial, place, error);
}

// Gives the last trial solutes of class a, in the way of `role`, and spares those of class `other`.
static gpp_status dissolve(gpp_training *self, int a, gpp_class_role role, int other, double share,
                           gpp_error *error) {
  gpp_trial *trial = &self->trials[self->count - 1];
  const int type = gpp_surrogate_type(self->model, a);
  const uint64_t seed = trial->seed + (a == other);
  if (role == GPP_INTERSTITIAL)
    return gpp_structure_fill_holes(&trial->structure, type, share, seed, error);
  gpp_structure_substitute(&trial->structure, type, gpp_surrogate_type(self->model, other), share,
                           seed);
  return GPP_OK;
}

static gpp_status add_solution(gpp_training *self, int a, gpp_class_role role, double share,
                               double weight, gpp_error *error) {
  gpp_trial *trial = NULL;
  GPP_TRY(add(self, weight, &trial, error));
  GPP_TRY(dissolve(self, a, role, a, share, error));
  self->is_uniform[self->count - 1] = role == GPP_SUBSTITUTIONAL && share > DILUTE;
  return relax(self, trial, share > DILUTE, NULL, error);
}

// The energy that one solute needs to go from the host's sites to a hole, over k·d². This leaves a
// dilute solution of each kind.
static gpp_status compare_sites(gpp_training *self, int a, double *cost, gpp_error *error) {
  const gpp_surrogate_facts *facts = &self->model->facts;
  const gpp_relaxation none = {.steps = 0};
  double solutions[2], host[GPP_TOTALS];
  gpp_structure *structure = &self->trials[0].structure;
  gpp_trial *trial = NULL;
  // Without a crystal, both solutions must start from one window.
  GPP_TRY(add(self, 1, &trial, error));
  GPP_TRY(add(self, 1, &trial, error));
  GPP_TRY(gpp_structure_copy(&trial->structure, structure, error));
  const double sites = structure->count;
  GPP_TRY(gpp_structure_relax(structure, self->exact, &none, host, error));
  const int type = gpp_surrogate_type(self->model, a);
  gpp_structure_substitute(structure, type, type, DILUTE, 1);
  GPP_TRY(gpp_structure_fill_holes(&trial->structure, type, DILUTE, 1, error));
  for (int n = 0; n < 2; n++) GPP_TRY(relax(self, &self->trials[n], false, &solutions[n], error));
  *cost = ((solutions[1] - solutions[0]) / (trial->structure.count - sites) - host[0] / sites) /
          (facts->stiffness * facts->spacing * facts->spacing);
  return GPP_OK;
}

// A solute that gains by going into a hole is interstitial. One that needs less than this there,
// as helium does, is tried in holes too. A self-interstitial needs about twice as much.
static const double SMALL_COST = 0.03;

gpp_status gpp_training_for_solute(gpp_training *training, int a, gpp_error *error) {
  gpp_trial *trials = training->trials;
  double cost = 0;
  GPP_TRY(start(training, error));
  GPP_TRY(compare_sites(training, a, &cost, error));
  const bool is_small = cost < SMALL_COST, fills_holes = cost < 0;
  const gpp_class_role role = fills_holes ? GPP_INTERSTITIAL : GPP_SUBSTITUTIONAL;
  training->model->class_list[a].role = role;
  GPP_TRY(gpp_trial_draw(&trials[fills_holes], &training->vibration, PAIRS, error));
  measure_stiffness(training, &trials[fills_holes], a);
  trials[fills_holes].weight = DILUTE_WEIGHT;
  trials[!fills_holes].weight = MINOR_WEIGHT;
  if (!is_small) gpp_trial_free(&trials[--training->count]);
  for (int n = 0; n < training->count; n++)
    GPP_TRY(
        vibrate(training, &trials[n], WARM, 0, n == fills_holes ? PAIRS_FOR_FEW : PAIRS, error));

  const double shares[] = {2 * DILUTE, DILUTE, 0.15, 0.3, 0.3, 0.5, 0.5, 0.7, 0.9};
  for (int n = 0; n < (int)(sizeof shares / sizeof *shares); n++) {
    const bool is_few = shares[n] <= 2 * DILUTE,
               is_minor = shares[n] > 0.6 || (is_small && !is_few);
    const double weight = shares[n] == DILUTE ? DILUTE_WEIGHT : is_minor ? MINOR_WEIGHT : 1;
    GPP_TRY(add_solution(training, a, is_small && n % 2 ? GPP_INTERSTITIAL : role, shares[n],
                         weight, error));
    GPP_TRY(vibrate(training, &trials[training->count - 1], (n + HOT) % LEVELS, n % 2 - 0.5,
                    is_few ? PAIRS_FOR_FEW : PAIRS, error));
  }

  GPP_TRY(add_solution(training, a, role, 1.0 / 3, 0, error));
  GPP_TRY(vibrate(training, &trials[training->count - 1], WARM, 0, PAIRS, error));
  GPP_TRY(add_solution(training, a, role, 0, 0, error));
  gpp_trial *single = &trials[training->count - 1];
  int solute = 0;
  while (single->structure.type[solute] != gpp_surrogate_type(training->model, a)) solute++;
  return vibrate_around(training, single, single->structure.position[solute], error);
}

gpp_status gpp_training_for_solutes(gpp_training *training, int a, int b, gpp_error *error) {
  const double shares[] = {0.2, 0.3, 0.4, 0.3, 1.0 / 3}; // of each; the last is tested on
  const int count = (int)(sizeof shares / sizeof *shares);
  const gpp_class *classes = training->model->class_list;
  // Interstitials come last, so that no other solute replaces them.
  const int first = classes[a].role == GPP_INTERSTITIAL ? b : a, second = a + b - first;
  GPP_TRY(start(training, error));
  for (int n = 0; n < count; n++) {
    gpp_trial *trial = NULL;
    GPP_TRY(add(training, n < count - 1, &trial, error));
    const bool fills_holes = classes[second].role == GPP_INTERSTITIAL;
    GPP_TRY(dissolve(training, first, classes[first].role, first, shares[n], error));
    GPP_TRY(dissolve(training, second, classes[second].role, first,
                     (fills_holes ? 0.5 : 1) * shares[n], error));
    training->is_uniform[n] = !fills_holes;
    GPP_TRY(relax(training, trial, true, NULL, error));
    GPP_TRY(vibrate(training, trial, n % LEVELS, 0, PAIRS, error));
  }
  return GPP_OK;
}
