#include "solutes/diffusion/group_types.h"

#include "support/array.h"
#include "support/numbers.h"

// Of two sites that lie so close and have different types, the fuller belongs to the lattice. A
// type is the lattice's if most of it lies on sites that are the fuller one more often than not.
static gpp_status find(const gpp_diffuser *diffuser, double spacing, gpp_links *close,
                       double *fuller, gpp_group_types *found, gpp_error *error) {
  const gpp_atoms *atoms = &diffuser->atoms;
  GPP_TRY(
      gpp_links_connect(close, atoms, diffuser->mask, diffuser->bit, GPP_CLOSE * spacing, error));
  for (const gpp_link *link = close->ends; link < close->ends + close->count; link++) {
    const double lead = gpp_atoms_occupancy(atoms, link->i) - gpp_atoms_occupancy(atoms, link->j);
    if (atoms->type[link->i] == atoms->type[link->j]) continue;
    fuller[link->i] += lead;
    fuller[link->j] -= lead;
  }
  atoms->ranks.add_to_owners(atoms->ranks.context, fuller, 1, 1);
  double amounts[2][GPP_COLUMNS] = {{0}};
  for (int i = 0; i < atoms->owned; i++)
    for (int type = 1; type <= diffuser->packets.species && gpp_diffuses(diffuser, i); type++)
      amounts[fuller[i] > 0][type] += gpp_site_shares(&diffuser->packets, i)[type];
  atoms->ranks.sum(atoms->ranks.context, amounts[0], 2 * GPP_COLUMNS);
  *found = (gpp_group_types){0, 0};
  for (int type = 1; type < GPP_COLUMNS; type++) {
    found->present |= (unsigned)(amounts[0][type] + amounts[1][type] > 0) << type;
    found->hosts |= (unsigned)(amounts[1][type] > amounts[0][type]) << type;
  }
  return GPP_OK;
}

gpp_status gpp_find_group_types(const gpp_diffuser *diffuser, double spacing,
                                gpp_group_types *found, gpp_error *error) {
  gpp_links close = {0};
  double *fuller = NULL;
  GPP_TRY(GPP_ZEROS(fuller, diffuser->atoms.total + 1, error));
  const gpp_status status = find(diffuser, spacing, &close, fuller, found, error);
  gpp_links_free(&close);
  gpp_array_free(fuller);
  return status;
}
