#include "kernel/lists/thinned.h"

#include "support/array.h"

// Even ten neighbours that repel by 1 eV then change a site's potential by only 0.1 meV.
static const double EMPTY = 1e-5;

gpp_status gpp_thinned_lists_update(gpp_thinned_lists *lists, const gpp_atoms *atoms,
                                    const gpp_neighbors *whole, bool are_new, bool *changed,
                                    gpp_error *error) {
  *changed = are_new;
  if (!are_new && !lists->is_used) return GPP_OK;
  GPP_TRY(GPP_RESERVE(lists->empty, atoms->total + 1, error));
  lists->is_used = false;
  for (int i = 0; i < atoms->total; i++) {
    const bool was_empty = are_new || lists->empty[i];
    lists->is_used |= lists->empty[i] = was_empty && atoms->occupancy[i] < EMPTY;
    *changed |= lists->empty[i] != was_empty;
  }
  if (!*changed || !lists->is_used) return GPP_OK;
  GPP_TRY(GPP_RENEW(lists->half_lengths, atoms->owned + 1, error));
  GPP_TRY(GPP_RENEW(lists->lengths, atoms->owned + 1, error));
  GPP_TRY(gpp_array_renew((void *)&lists->rows, (size_t)atoms->owned + 1, sizeof(int *), error));
  size_t used = 0;
  for (int n = 0; n < whole->count; n++) {
    const int i = whole->atom[n];
    GPP_TRY(GPP_RESERVE(lists->entries, used + (size_t)whole->length[i] + 1, error));
    int *row = lists->entries + used, length = 0;
    for (int part = 0, m = 0; part < 2; part++) {
      for (const int end = (part ? whole : &atoms->half)->length[i]; m < end; m++) {
        row[length] = whole->list[i][m];
        length += !(lists->empty[i] & lists->empty[row[length]]);
      }
      (part ? lists->lengths : lists->half_lengths)[i] = length;
    }
    used += (size_t)length;
  }
  used = 0;
  for (int n = 0; n < whole->count; n++) {
    lists->rows[whole->atom[n]] = lists->entries + used;
    used += (size_t)lists->lengths[whole->atom[n]];
  }
  lists->half = (gpp_neighbors){whole->count, whole->atom, lists->half_lengths, lists->rows};
  lists->whole = (gpp_neighbors){whole->count, whole->atom, lists->lengths, lists->rows};
  return GPP_OK;
}

void gpp_thinned_lists_free(gpp_thinned_lists *lists) {
  GPP_FREE_ALL(lists->empty, lists->entries, lists->half_lengths, lists->lengths,
               (void *)lists->rows);
  *lists = (gpp_thinned_lists){0};
}
