#include "solutes/ball/catalogue.h"

#include "support/array.h"
#include "support/numbers.h"
#include "support/ranks.h"

#include <stdlib.h>
#include <string.h>

enum { ENTRY_WIDTH = sizeof(gpp_entry) / sizeof(double) };
// A rank first merges its own proposals, within this part of the tolerance.
static const double ALMOST_EQUAL = 0.01;

// Stops early beyond the limit.
static double distance(const double *a, const double *b, double limit) {
  double largest = 0;
  for (int n = 0; n < GPP_FINGERPRINT && largest <= limit; n++)
    largest = gpp_max(largest, fabs(a[n] - b[n]));
  return largest;
}

static int by_print(const void *first, const void *second) {
  const double *a = ((const gpp_entry *)first)->print, *b = ((const gpp_entry *)second)->print;
  for (int n = 0; n < GPP_FINGERPRINT; n++)
    if (a[n] != b[n]) return a[n] < b[n] ? -1 : 1;
  return 0;
}

static const gpp_entry *nearest_of(const gpp_entry *entries, int count, const double *print,
                                   double tolerance) {
  int low = 0;
  for (int high = count; low < high;) {
    const int middle = (low + high) / 2;
    if (entries[middle].print[0] < print[0] - tolerance) low = middle + 1;
    else high = middle;
  }
  const gpp_entry *nearest = NULL;
  for (int n = low; n < count && entries[n].print[0] <= print[0] + tolerance; n++) {
    const double apart = distance(entries[n].print, print, tolerance);
    if (apart <= tolerance) nearest = &entries[n], tolerance = apart;
  }
  return nearest;
}

const gpp_entry *gpp_catalogue_find(const gpp_catalogue *catalogue,
                                    const double print[GPP_FINGERPRINT], double tolerance) {
  return nearest_of(catalogue->known, catalogue->known_count, print, tolerance);
}

gpp_status gpp_catalogue_propose(gpp_catalogue *catalogue, const double print[GPP_FINGERPRINT],
                                 int rank, int atom, gpp_error *error) {
  GPP_TRY(GPP_RESERVE(catalogue->fresh, catalogue->fresh_count + 1, error));
  gpp_entry *entry = &catalogue->fresh[catalogue->fresh_count++];
  *entry = (gpp_entry){.rank = rank, .atom = atom};
  memcpy(entry->print, print, sizeof entry->print);
  return GPP_OK;
}

// The leader algorithm of clustering, in the order of the prints.
static void keep_leaders(gpp_catalogue *self, double tolerance) {
  if (self->fresh_count < 2) return;
  qsort(self->fresh, (size_t)self->fresh_count, sizeof *self->fresh, by_print);
  int kept = 0;
  for (int n = 0; n < self->fresh_count; n++)
    if (!nearest_of(self->fresh, kept, self->fresh[n].print, tolerance))
      self->fresh[kept++] = self->fresh[n];
  self->fresh_count = kept;
}

gpp_status gpp_catalogue_select(gpp_catalogue *catalogue, const gpp_ranks *ranks, double tolerance,
                                gpp_error *error) {
  keep_leaders(catalogue, ALMOST_EQUAL * tolerance);
  GPP_TRY(gpp_ranks_gather(ranks, (void *)&catalogue->fresh, ENTRY_WIDTH, &catalogue->fresh_count,
                           error));
  keep_leaders(catalogue, (1 - 2 * ALMOST_EQUAL) * tolerance);
  return GPP_OK;
}

gpp_status gpp_catalogue_enter(gpp_catalogue *catalogue, const gpp_ranks *ranks, gpp_error *error) {
  const int added = catalogue->fresh_count;
  if (added > 0) {
    GPP_TRY(GPP_RESERVE(catalogue->known, catalogue->known_count + added, error));
    gpp_entry *entered = catalogue->known + catalogue->known_count;
    for (int n = 0; n < added; n++)
      entered[n] = catalogue->fresh[n].rank == ranks->rank ? catalogue->fresh[n] : (gpp_entry){0};
    ranks->sum(ranks->context, (double *)entered, added * ENTRY_WIDTH);
    catalogue->known_count += added;
    catalogue->fresh_count = 0;
    qsort(catalogue->known, (size_t)catalogue->known_count, sizeof *entered, by_print);
  }
  return GPP_ZEROS(catalogue->used, catalogue->known_count + 1, error);
}

void gpp_catalogue_prune(gpp_catalogue *catalogue, const gpp_ranks *ranks) {
  ranks->max(ranks->context, catalogue->used, catalogue->known_count);
  int kept = 0;
  for (int n = 0; n < catalogue->known_count; n++)
    if (catalogue->used[n] > 0) catalogue->known[kept++] = catalogue->known[n];
  catalogue->known_count = kept;
}

void gpp_catalogue_free(gpp_catalogue *catalogue) {
  GPP_FREE_ALL(catalogue->known, catalogue->fresh, catalogue->used);
  *catalogue = (gpp_catalogue){0};
}
