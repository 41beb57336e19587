#include "surrogate/range.h"

#include "support/array.h"
#include "surrogate/trial.h"

// The range of temperatures, over that of the fit.
static const double COLDEST = 0.6, HOTTEST = 1.3;
// Bonds are counted in bins of this width in ln r.
static const double BIN = 0.06;
// The share of the bonds that may have moved to other bins. A uniform strain of 2.7 % moves this
// many, and point defects, dislocations and surfaces far fewer.
static const double MOST_CHANGE = 0.45;

// The energy of a small jumbled block of all the fitted types.
static gpp_status find_fingerprint(const gpp_surrogate *model, const gpp_exact *exact,
                                   gpp_trial *block, double **widths, gpp_error *error) {
  enum { SIDE = 4, ATOMS = SIDE * SIDE * SIDE };
  const double spacing = gpp_min(model->facts.spacing, 0.8 * exact->cutoff);
  GPP_TRY(gpp_window_resize(&block->window, block->moved = ATOMS, error));
  GPP_TRY(GPP_RESERVE(*widths, model->types, error));
  for (int type = 0; type < model->types; type++) (*widths)[type] = 0.04 * spacing;
  const gpp_cluster *cluster = &block->window.cluster;
  for (int i = 0; i < ATOMS; i++) {
    int type = (int)(gpp_hash((uint64_t)i) % (uint64_t)model->types);
    while (model->class_of[type] < 0) type = (type + 1) % model->types;
    cluster->type[i] = type + 1;
    for (int c = 0, rest = i; c < 3; c++, rest /= SIDE)
      cluster->position[i][c] = rest % SIDE * spacing;
  }
  GPP_TRY(gpp_window_list(&block->window, exact->cutoff + spacing, error));
  return gpp_trial_run(block, exact, *widths, 0, GPP_FORTH + 1, error);
}

static gpp_status fingerprint_of(const gpp_surrogate *model, const gpp_exact *exact,
                                 double *fingerprint, gpp_error *error) {
  gpp_trial block = {0};
  double *widths = NULL;
  const gpp_status status = find_fingerprint(model, exact, &block, &widths, error);
  *fingerprint = block.exact[GPP_FORTH].energy;
  gpp_trial_free(&block);
  gpp_array_free(widths);
  return status;
}

gpp_status gpp_surrogate_check_potential(gpp_surrogate *model, const gpp_exact *exact,
                                         gpp_error *error) {
  if (model->classes == 0) return GPP_OK;
  double present = 0;
  GPP_TRY(fingerprint_of(model, exact, &present, error));
  if (!(fabs(present - model->facts.fingerprint) <= 1e-11 * fabs(present))) model->classes = 0;
  return GPP_OK;
}

static int profile_size(const gpp_surrogate *model) {
  return gpp_surrogate_pairs(model) * model->knots;
}

// Shares each near bond between two bins, and scales the sum to 1. A last entry counts the atoms
// of types that the fit has not seen. Returns the near bonds an atom.
static double find_profile(const gpp_surrogate *model, const gpp_exact *exact,
                           const gpp_atoms *atoms, double *profile) {
  const int size = profile_size(model);
  const double reach = gpp_min(1.3 * model->facts.spacing, exact->cutoff);
  for (int n = 0; n < atoms->half.count; n++) {
    const int i = atoms->half.atom[n], a = model->class_of[atoms->type[i] - 1];
    profile[size] += a < 0;
    for (int m = 0; m < atoms->half.length[i] && a >= 0; m++) {
      const int j = atoms->half.list[i][m], b = model->class_of[atoms->type[j] - 1];
      double bond[3];
      const double squared = gpp_atoms_bond(atoms, i, j, bond);
      if (b < 0 || !(squared < reach * reach)) continue;
      const double place = gpp_clamp(log(reach * reach / squared) / (2 * BIN), 0, model->knots - 2);
      double *knots = profile + gpp_surrogate_pair(model, a, b) + (int)place;
      knots[0] += 1 - (place - floor(place));
      knots[1] += place - floor(place);
    }
  }
  atoms->ranks.sum(atoms->ranks.context, profile, size + 1);
  double bonds = 0;
  for (int n = 0; n < size; n++) bonds += profile[n];
  for (int n = 0; n < size && bonds > 0; n++) profile[n] /= bonds;
  double count = atoms->owned;
  atoms->ranks.sum(atoms->ranks.context, &count, 1);
  return 2 * bonds / gpp_max(count, 1);
}

gpp_status gpp_surrogate_set_range(gpp_surrogate *model, const gpp_exact *exact,
                                   const gpp_atoms *atoms, gpp_error *error) {
  if (model->classes == 0) return GPP_OK;
  model->facts.coordination = find_profile(model, exact, atoms, model->profile);
  return fingerprint_of(model, exact, &model->facts.fingerprint, error);
}

static bool has_changed(const gpp_surrogate *model, const double *profile) {
  double change = 0;
  for (int pair = 0; pair < gpp_surrogate_pairs(model); pair++) {
    double before = 0, now = 0;
    for (int n = pair * model->knots; n < (pair + 1) * model->knots; n++) {
      before += model->profile[n];
      now += profile[n];
      change += fabs(profile[n] - model->profile[n]) / 2;
    }
    if (before == 0 && now > 0) return true;
  }
  return change > MOST_CHANGE || profile[profile_size(model)] > 0;
}

static bool is_as_warm(const gpp_surrogate_facts *facts, double thermal_energy) {
  if (thermal_energy == 0 || facts->thermal_energy == 0) return thermal_energy == 0;
  const double least = facts->stiffness * pow(GPP_NARROWEST_FIT * facts->spacing, 2);
  const double ratio = gpp_max(thermal_energy, least) / gpp_max(facts->thermal_energy, least);
  return ratio >= COLDEST && ratio <= HOTTEST;
}

gpp_status gpp_surrogate_find_range(const gpp_surrogate *model, const gpp_exact *exact,
                                    const gpp_atoms *atoms, double thermal_energy, gpp_range *range,
                                    gpp_error *error) {
  *range = model->classes == 0                         ? GPP_NOT_FITTED
           : is_as_warm(&model->facts, thermal_energy) ? GPP_IN_RANGE
                                                       : GPP_OTHER_TEMPERATURE;
  // At 0 K the surrogate has no part in the result.
  if (*range != GPP_IN_RANGE || thermal_energy == 0) return GPP_OK;
  double *profile = NULL;
  GPP_TRY(GPP_ZEROS(profile, profile_size(model) + 1, error));
  find_profile(model, exact, atoms, profile);
  if (has_changed(model, profile)) *range = GPP_OTHER_STRUCTURE;
  gpp_array_free(profile);
  return GPP_OK;
}
