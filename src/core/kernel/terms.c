#include "kernel/terms.h"

static bool receive_alike(const gpp_potential *potential, int a, int b) {
  for (int from = 1; from <= potential->types; from++)
    if (gpp_potential_kind(potential, a, from)->density_at_i !=
        gpp_potential_kind(potential, b, from)->density_at_i)
      return false;
  return true;
}

void gpp_terms_list(gpp_terms *terms, const gpp_potential *potential) {
  const int species = terms->species = potential->types;
  terms->classes = terms->count = 0;
  for (int a = 1; a <= species; a++)
    for (int b = a; b <= species; b++)
      terms->of[terms->count++] = (gpp_term){gpp_potential_kind(potential, a, b)->pair, a, b};
  terms->pair_count = terms->count;
  for (int a = 1; a <= species && potential->embedding; a++) {
    int first = 1;
    while (!receive_alike(potential, first, a)) first++;
    terms->class_of[a] = first < a ? terms->class_of[first] : terms->classes++;
    for (int b = 1; b <= species && first == a; b++)
      terms->of[terms->count++] = (gpp_term){gpp_potential_kind(potential, a, b)->density_at_i,
                                             gpp_terms_slope_column(terms, terms->class_of[a]), b};
  }
  terms->width = (1 + species + terms->classes + 3) / 4 * 4;
}
