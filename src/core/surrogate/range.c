#include "surrogate/range.h"

#include <string.h>

// How far the mean and the spread of ln r may be from those of the trials. A change from fcc to
// bcc adds 0.07 to the spread, and point defects, dislocations and surfaces add far less.
static const double MOST_COMPRESSION = 0.045, MOST_EXPANSION = 0.055, MOST_SPREAD = 0.035;
// A compressed host was chosen from steps of 0.04, and so is kept only within this.
static const double MOST_UNDER_PRESSURE = 0.03;
// Solutes have trials at their own volumes. A share of 1 widens the limits by these.
static const double MEAN_BY_SOLUTES = 0.25, SPREAD_BY_SOLUTES = 0.1;
// In spacings. The longest near bonds fade out, since a distorted alloy has strays from the next
// shell there.
static const double FADE = 0.15;
// A sample within these of the one at the fit would lead to the same fit.
static const double SAME_MEAN = 0.02, SAME_SPREAD = 0.02;

void gpp_find_shares(const gpp_atoms *atoms, int types, double *shares) {
  memset(shares, 0, (size_t)types * sizeof *shares);
  for (int i = 0; i < atoms->owned; i++) shares[atoms->type[i] - 1]++;
  atoms->ranks.sum(atoms->ranks.context, shares, types);
  double count = 0;
  for (int type = 0; type < types; type++) count += shares[type];
  for (int type = 0; type < types; type++) shares[type] /= gpp_max(count, 1);
}

double gpp_surrogate_measure_bonds(const gpp_surrogate *model, const gpp_atoms *atoms,
                                   double cutoff, gpp_bond_lengths *lengths) {
  enum { ATOMS, BONDS, WEIGHTS, FIRST, SECOND, SUMS };
  const double spacing = model->facts.spacing, reach = gpp_min(GPP_NEAR * spacing, cutoff);
  double sums[SUMS] = {0};
  for (int n = 0; n < atoms->half.count; n++) {
    const int i = atoms->half.atom[n];
    if (gpp_surrogate_role(model, atoms->type[i]) != GPP_HOST) continue;
    sums[ATOMS]++;
    for (int m = 0; m < atoms->half.length[i]; m++) {
      const int j = atoms->half.list[i][m];
      double bond[3];
      const double squared = gpp_atoms_bond(atoms, i, j, bond);
      if (!(squared < reach * reach) || gpp_surrogate_role(model, atoms->type[j]) != GPP_HOST)
        continue;
      const double strain = log(gpp_max(squared / (spacing * spacing), 0.01)) / 2;
      sums[BONDS]++;
      const double weight = gpp_min((GPP_NEAR - sqrt(squared) / spacing) / FADE, 1);
      sums[WEIGHTS] += weight;
      sums[FIRST] += weight * strain;
      sums[SECOND] += weight * strain * strain;
    }
  }
  atoms->ranks.sum(atoms->ranks.context, sums, SUMS);
  const double bonds = gpp_max(sums[WEIGHTS], 1), mean = sums[FIRST] / bonds;
  *lengths =
      (gpp_bond_lengths){log(spacing) + mean, sqrt(gpp_max(sums[SECOND] / bonds - mean * mean, 0))};
  return 2 * sums[BONDS] / gpp_max(sums[ATOMS], 1);
}

bool gpp_surrogate_has_types(const gpp_surrogate *model, const double *shares) {
  for (int n = 0; n < model->types * model->types; n++) {
    if (shares[n / model->types] == 0 || shares[n % model->types] == 0) continue;
    const int a = model->class_of[n / model->types], b = model->class_of[n % model->types];
    if (a < 0 || b < 0 || gpp_surrogate_pair(model, a, b)->pair.knots == 0) return false;
  }
  return true;
}

bool gpp_surrogate_can_add(const gpp_surrogate *model, const double *shares) {
  for (int type = 0; type < model->types && model->classes > 0; type++)
    if (shares[type] > 0 && model->class_of[type] < 0) return false;
  return model->classes > 0;
}

static gpp_range compare_structure(const gpp_surrogate *model, const gpp_atoms *atoms,
                                   double cutoff, const double *shares) {
  const gpp_surrogate_facts *facts = &model->facts;
  double foreign = 1;
  for (int type = 1; type <= model->types; type++)
    if (gpp_surrogate_role(model, type) == GPP_HOST) foreign -= shares[type - 1];
  if (1 - foreign < GPP_LEAST_HOST_SHARE / 2) return GPP_OTHER_STRUCTURE;
  gpp_bond_lengths now;
  gpp_surrogate_measure_bonds(model, atoms, cutoff, &now);
  const double strain = now.mean - facts->fitted.mean;
  const double limit = facts->pressure != 0 ? MOST_UNDER_PRESSURE
                       : strain < 0         ? MOST_COMPRESSION
                                            : MOST_EXPANSION;
  if (fabs(strain) < limit + MEAN_BY_SOLUTES * foreign &&
      fabs(now.spread - facts->fitted.spread) < MOST_SPREAD + SPREAD_BY_SOLUTES * foreign)
    return GPP_IN_RANGE;
  return fabs(now.mean - facts->seen.mean) < SAME_MEAN &&
                 fabs(now.spread - facts->seen.spread) < SAME_SPREAD
             ? GPP_UNLIKE_TRIALS
             : GPP_OTHER_STRUCTURE;
}

gpp_range gpp_surrogate_find_range(const gpp_surrogate *model, const gpp_atoms *atoms,
                                   double cutoff, const double *shares, double thermal_energy) {
  const gpp_surrogate_facts *facts = &model->facts;
  if (model->classes == 0) return GPP_NOT_FITTED;
  // At 0 K the surrogate has no part in the result.
  if (thermal_energy == 0) return GPP_IN_RANGE;
  if (thermal_energy < GPP_COLDEST_SERVED * facts->coldest ||
      thermal_energy > GPP_HOTTEST_SERVED * facts->hottest)
    return GPP_OTHER_TEMPERATURE;
  const gpp_range range = compare_structure(model, atoms, cutoff, shares);
  return range < GPP_LACKS_TYPES && !gpp_surrogate_has_types(model, shares) ? GPP_LACKS_TYPES
                                                                            : range;
}

static double share_of(const gpp_surrogate *model, const double *shares, int a) {
  double share = 0;
  for (int type = 0; type < model->types; type++)
    if (model->class_of[type] == a) share += shares[type];
  return share;
}

gpp_fit_errors gpp_surrogate_errors(const gpp_surrogate *model, const double *shares) {
  gpp_fit_errors worst = {0};
  for (int a = 0; a < model->classes; a++)
    for (int b = 0; b <= a; b++) {
      const bool hosts[2] = {model->class_list[a].role == GPP_HOST,
                             model->class_list[b].role == GPP_HOST};
      const double share = share_of(model, shares, a), other = share_of(model, shares, b);
      // A solute was tested at a share of about a third, and so was each of a pair.
      const double weight = hosts[0] && hosts[1]   ? 1
                            : hosts[0] || hosts[1] ? 0
                            : a == b               ? gpp_min(3 * share, 1)
                                                   : gpp_min(9 * share * other, 1);
      const gpp_fit_errors *own = &gpp_surrogate_pair(model, a, b)->errors;
      worst.forces = gpp_max(worst.forces, sqrt(weight) * own->forces);
      worst.free_energy = gpp_max(worst.free_energy, weight * own->free_energy);
      worst.length = gpp_max(worst.length, weight * own->length);
      if (weight > 0) worst.defect = gpp_max(worst.defect, own->defect);
    }
  return worst;
}
