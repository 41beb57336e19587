#include "surrogate/fit/classes.h"

#include "support/array.h"
#include "surrogate/sample/images.h"

#include <string.h>

enum { SIDE = 4, ATOMS = SIDE * SIDE * SIDE };

// Files hold a fingerprint, so this block must stay as it is.
static gpp_status find_energy(int types[ATOMS], const gpp_exact *exact, double spacing,
                              double *energy, gpp_error *error) {
  const double step = gpp_min(spacing, 0.8 * exact->cutoff);
  double position[ATOMS][3], totals[GPP_TOTALS] = {0};
  for (int i = 0; i < ATOMS; i++)
    for (int c = 0, rest = i; c < 3; c++, rest /= SIDE)
      position[i][c] =
          rest % SIDE * step +
          0.04 * step * gpp_clamp(gpp_normal(gpp_hash(0) + (uint64_t)(3 * i + c)), -3.5, 3.5);
  gpp_structure block = {.count = ATOMS, .position = position};
  block.type = types;
  gpp_images images = {0};
  gpp_status status = gpp_images_build(&images, &block, exact, 0, step, error);
  if (status == GPP_OK) status = gpp_images_evaluate(&images, exact, totals, error);
  gpp_images_free(&images);
  *energy = totals[0];
  return status;
}

gpp_status gpp_surrogate_fingerprint(const gpp_surrogate *model, const gpp_exact *exact,
                                     double *fingerprint, gpp_error *error) {
  int types[ATOMS];
  for (int i = 0; i < ATOMS; i++) {
    int type = (int)(gpp_hash((uint64_t)i) % (uint64_t)model->types);
    while (model->class_of[type] < 0) type = (type + 1) % model->types;
    types[i] = type + 1;
  }
  return find_energy(types, exact, model->facts.spacing, fingerprint, error);
}

// Two types are alike if one can replace the other among all types. The second block is denser,
// for atoms whose bonds are shorter than the host's.
static gpp_status compare(int count, const int pair[2], const gpp_exact *exact, double spacing,
                          bool *alike, gpp_error *error) {
  *alike = true;
  for (int dense = 0; dense < 2 && *alike; dense++) {
    double energies[2];
    for (int n = 0; n < 2; n++) {
      int types[ATOMS];
      for (int i = 0; i < ATOMS; i++) types[i] = i % 5 < 2 ? pair[n] : 1 + (i - i / 5 * 2) % count;
      GPP_TRY(find_energy(types, exact, (dense ? 0.75 : 1) * spacing, &energies[n], error));
    }
    *alike = fabs(energies[0] - energies[1]) <= 1e-11 * fabs(energies[0]);
  }
  return GPP_OK;
}

static gpp_status sort_types(gpp_surrogate *model, const gpp_exact *exact, double spacing,
                             gpp_error *error) {
  for (int type = 1; type <= model->types; type++) {
    bool alike = false;
    int a = 0;
    for (; a < model->classes; a++) {
      const int pair[2] = {type, gpp_surrogate_type(model, a)};
      GPP_TRY(compare(model->types, pair, exact, spacing, &alike, error));
      if (alike) break;
    }
    model->class_of[type - 1] = a;
    model->classes += !alike;
  }
  return GPP_OK;
}

gpp_status gpp_surrogate_find_classes(gpp_surrogate *model, const gpp_exact *exact, double spacing,
                                      gpp_error *error) {
  GPP_TRY(gpp_surrogate_allocate(model, error));
  GPP_TRY(sort_types(model, exact, spacing, error));
  GPP_TRY(GPP_ZEROS(model->class_list, model->classes, error));
  return GPP_ZEROS(model->pairs, model->classes * model->classes, error);
}
