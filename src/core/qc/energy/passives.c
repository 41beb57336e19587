#include "qc/energy/passives.h"

#include "qc/grain/field.h"
#include "support/array.h"

#include <string.h>

gpp_status gpp_passives_list(gpp_passives *passives, const gpp_grain *grain, int first,
                             int *bond_counts, int **bond_lists, gpp_error *error) {
  const gpp_patch *patch = &grain->patch;
  const gpp_qc_view *view = &grain->view;
  GPP_TRY(GPP_RESERVE(passives->bond_ends, patch->bond_count, error));
  GPP_TRY(GPP_ZEROS(passives->of_site, patch->virtual_count, error));
  passives->first = first;
  passives->count = 0;
  for (int m = 0; m < patch->member_count; m++) {
    const gpp_member *member = &patch->members[m];
    const int i = grain->atom_of[m];
    bond_counts[i] = member->active;
    bond_lists[i] = passives->bond_ends + member->first;
    GPP_TRY(GPP_RESERVE(passives->of, passives->count + member->active, error));
    for (int b = member->first; b < member->first + member->active; b++) {
      int passive = passives->of_site[patch->bonds[b]] - 1;
      if (passive < 0 || memcmp(view->images[i], view->images[passives->of[passive].atom],
                                sizeof view->images[i]) != 0) {
        passives->of[passive = passives->count++] = (gpp_passive_atom){patch->bonds[b], i};
        passives->of_site[patch->bonds[b]] = passive + 1;
      }
      passives->bond_ends[b] = passives->first + passive;
    }
  }
  return GPP_OK;
}

void gpp_passives_free(gpp_passives *passives) {
  GPP_FREE_ALL(passives->of, passives->of_site, passives->bond_ends);
}

// Σ from its logarithm. That is mostly close to a node's, and then a short series is exact.
static inline double sigma_at(const gpp_grain *grain, int slot, double logarithm) {
  const double x = logarithm - grain->field.slots[slot][3], x2 = x * x;
  if (!(x2 < 0.05 * 0.05)) return exp(logarithm);
  const double low = 1 + x + x2 * (1.0 / 2 + x * (1.0 / 6));
  const double high =
      1.0 / 24 + x * (1.0 / 120) + x2 * (1.0 / 720 + x * (1.0 / 5040) + x2 * (1.0 / 40320));
  return grain->field.sigma[slot] * (low + x2 * x2 * high);
}

// Each lies beside its member, as the box has wrapped that.
GPP_WIDE static void place_passives(const gpp_passives *passives, const gpp_grain *grain,
                                    const int *basis_types, double (*position)[3], double *sigma,
                                    int *types) {
  const gpp_qc_view *view = &grain->view;
  for (int n = 0, j = passives->first; n < passives->count; n++, j++) {
    const gpp_virtual_site *site = &grain->patch.virtuals[passives->of[n].site];
    const int *image = view->images[passives->of[n].atom];
    double values[4];
    gpp_grain_virtual_position(grain, site, values);
    for (int a = 0; a < 3 && (image[0] | image[1] | image[2]); a++)
      for (int c = 0; c < 3; c++) values[c] -= image[a] * view->edges[a][c];
    memcpy(position[j], values, sizeof position[j]);
    sigma[j] = sigma_at(grain, site->slots[0], values[3]);
    types[j] = basis_types[site->basis];
  }
}

void gpp_passives_place(const gpp_passives *passives, const gpp_grain *grain,
                        const int *basis_types, double (*position)[3], double *sigma, int *types) {
  place_passives(passives, grain, basis_types, position, sigma, types);
}

GPP_WIDE static void pass_gradients(const gpp_passives *passives, const gpp_grain *grain,
                                    const double *sigma, double (*gradient)[4], double (*sums)[4]) {
  for (int n = 0, j = passives->first; n < passives->count; n++, j++) {
    const gpp_virtual_site *site = &grain->patch.virtuals[passives->of[n].site];
    const quad own = GPP_QUAD(gradient[j]) * (quad){1, 1, 1, sigma[j]};
    for (int a = 0; a < 4; a++) GPP_QUAD(sums[site->slots[a]]) += site->shape[a] * own;
  }
}

void gpp_passives_pass_gradients(const gpp_passives *passives, const gpp_grain *grain,
                                 const double *sigma, double (*gradient)[4], double (*sums)[4]) {
  pass_gradients(passives, grain, sigma, gradient, sums);
}
