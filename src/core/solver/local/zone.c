#include "solver/local/zone.h"

#include "support/array.h"
#include "support/numbers.h"

#include <string.h>

// An atom is active where a spring stretches by this part of the most that any does.
static const double ACTIVE = 0.12;
enum { LAYERS = 3 };

// Atoms that are marked on any rank become inside, and those inside go one deeper.
// Returns the number inside, over all ranks.
static double deepen(double *depths, double *marks, const gpp_atoms *atoms) {
  atoms->ranks.add_to_owners(atoms->ranks.context, marks, 1, 1);
  double count = 0;
  for (int i = 0; i < atoms->owned; i++) {
    depths[i] += depths[i] + marks[i] > 0;
    count += depths[i] > 0;
  }
  atoms->ranks.sum(atoms->ranks.context, &count, 1);
  atoms->ranks.copy_to_ghosts(atoms->ranks.context, depths, 1, 1);
  memset(marks, 0, (size_t)atoms->total * sizeof *marks);
  return count;
}

static double squared_stretch(const gpp_bond *spring, double (*motion)[4]) {
  const double *a = motion[spring->i], *b = motion[spring->j];
  const double change[3] = {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
  return gpp_dot(change, change);
}

gpp_status gpp_zone_find(gpp_zone *zone, const gpp_network *network, const gpp_atoms *whole,
                         double (*motion)[4], double largest_share, gpp_error *error) {
  zone->whole = whole;
  GPP_TRY(GPP_ZEROS(zone->depths, 2 * (size_t)whole->total, error));
  double *depths = zone->depths, *marks = depths + whole->total, largest = 0;
  const gpp_bond *springs = network->bonds, *end = springs + network->bond_count;
  whole->ranks.copy_to_ghosts(whole->ranks.context, (double *)motion, 3, 4);
  for (const gpp_bond *spring = springs; spring < end; spring++)
    largest = gpp_max(largest, squared_stretch(spring, motion));
  whole->ranks.max(whole->ranks.context, &largest, 1);
  const double least = ACTIVE * ACTIVE * largest;
  for (const gpp_bond *spring = springs; spring < end; spring++)
    if (squared_stretch(spring, motion) > least) marks[spring->i] = marks[spring->j] = 1;
  double share = deepen(depths, marks, whole) / network->atoms;
  for (int layer = 0; layer < LAYERS && share <= largest_share; layer++) {
    for (const gpp_bond *spring = springs; spring < end; spring++)
      if (depths[spring->i] + depths[spring->j] > 0) marks[spring->i] = marks[spring->j] = 1;
    share = deepen(depths, marks, whole) / network->atoms;
  }
  zone->share = share <= largest_share ? share : 0;
  return GPP_OK;
}

// On one rank, a zone far from the box's faces has no ghosts.
static bool exchanges(const gpp_zone *zone) {
  return zone->total > zone->owned || zone->whole->ranks.count > 1;
}

// Values by atom, as floats or as doubles.
typedef struct {
  void *first;
  bool single;
  int width, stride;
} values;

// Copies the values of the zone's atoms [first, end) to their places in the whole, or back.
static void carry(const gpp_zone *zone, int first, int end, values data, bool back) {
  float *floats = data.first;
  double *doubles = data.first;
  for (int n = first; n < end; n++) {
    const ptrdiff_t own = (ptrdiff_t)n * data.stride;
    double *shared = (double *)zone->shared + (ptrdiff_t)zone->origins[n] * data.width;
    for (int c = 0; c < data.width; c++)
      if (!back) shared[c] = data.single ? floats[own + c] : doubles[own + c];
      else if (data.single) floats[own + c] = (float)shared[c];
      else doubles[own + c] = shared[c];
  }
}

// What is shared for atoms outside the zone is never read.
static void exchange(void *relay, values data, bool to_owners) {
  const gpp_zone *zone = ((gpp_relay *)relay)->owner;
  if (!exchanges(zone)) return;
  const gpp_ranks *ranks = &zone->whole->ranks;
  carry(zone, 0, to_owners ? zone->total : zone->owned, data, false);
  (to_owners ? ranks->add_to_owners : ranks->copy_to_ghosts)(ranks->context, (double *)zone->shared,
                                                             data.width, data.width);
  carry(zone, to_owners ? 0 : zone->owned, to_owners ? zone->owned : zone->total, data, true);
}

static void copy_to_ghosts(void *relay, double *data, int width, int stride) {
  exchange(relay, (values){data, false, width, stride}, false);
}

static void add_to_owners(void *relay, double *data, int width, int stride) {
  exchange(relay, (values){data, false, width, stride}, true);
}

static void copy_floats_to_ghosts(void *relay, float *data, int width, int stride) {
  exchange(relay, (values){data, true, width, stride}, false);
}

static void add_floats_to_owners(void *relay, float *data, int width, int stride) {
  exchange(relay, (values){data, true, width, stride}, true);
}

static gpp_status list_atoms(gpp_zone *zone, gpp_error *error) {
  const gpp_atoms *whole = zone->whole;
  GPP_TRY(GPP_RENEW(zone->indices, whole->total, error));
  zone->owned = zone->total = 0;
  for (int i = 0; i < whole->total; i++) {
    zone->indices[i] = zone->depths[i] > 0 ? zone->total++ : -1;
    if (i < whole->owned) zone->owned = zone->total;
  }
  GPP_TRY(GPP_RENEW(zone->origins, zone->total, error));
  GPP_TRY(GPP_RENEW(zone->types, zone->total, error));
  for (int i = 0; i < whole->total; i++) {
    if (zone->indices[i] < 0) continue;
    zone->origins[zone->indices[i]] = i;
    zone->types[zone->indices[i]] = whole->type[i];
  }
  return GPP_OK;
}

static gpp_status list_bonds(gpp_zone *zone, gpp_neighbors *bonds, gpp_error *error) {
  const gpp_neighbors *half = &zone->whole->half;
  size_t most = 0;
  for (int n = 0; n < half->count; n++)
    if (zone->indices[half->atom[n]] >= 0) most += (size_t)half->length[half->atom[n]];
  GPP_TRY(GPP_RENEW(zone->ends, most, error));
  GPP_TRY(GPP_RENEW(zone->order, zone->owned, error));
  GPP_TRY(GPP_RENEW(zone->lengths, zone->owned, error));
  GPP_TRY(gpp_array_renew((void *)&zone->lists, (size_t)zone->owned, sizeof(int *), error));
  int count = 0, *next = zone->ends;
  for (int n = 0; n < half->count; n++) {
    const int origin = half->atom[n], i = zone->indices[origin];
    if (i < 0) continue;
    const int *list = half->list[origin], length = half->length[origin];
    zone->order[count++] = i;
    zone->lists[i] = next;
    for (int m = 0; m < length; m++) {
      *next = zone->indices[list[m]];
      next += *next >= 0;
    }
    zone->lengths[i] = (int)(next - zone->lists[i]);
  }
  *bonds = (gpp_neighbors){count, zone->order, zone->lengths, zone->lists};
  return GPP_OK;
}

gpp_status gpp_zone_cut_out(gpp_zone *zone, gpp_atoms *atoms, gpp_error *error) {
  zone->relay = (gpp_relay){zone->whole->ranks, zone};
  GPP_TRY(list_atoms(zone, error));
  if (exchanges(zone)) GPP_TRY(GPP_ZEROS(zone->shared, zone->whole->total, error));
  *atoms = (gpp_atoms){.owned = zone->owned,
                       .total = zone->total,
                       .type = zone->types,
                       .ranks = gpp_ranks_relay(&zone->relay, copy_to_ghosts, add_to_owners)};
  atoms->ranks.copy_floats_to_ghosts = copy_floats_to_ghosts;
  atoms->ranks.add_floats_to_owners = add_floats_to_owners;
  return list_bonds(zone, &atoms->half, error);
}

size_t gpp_zone_bytes(const gpp_zone *zone) {
  return gpp_array_bytes(zone->depths) + gpp_array_bytes(zone->indices) +
         gpp_array_bytes(zone->ends) + gpp_array_bytes(zone->shared) +
         6 * gpp_array_bytes(zone->origins);
}

void gpp_zone_free(gpp_zone *zone) {
  GPP_FREE_ALL(zone->depths, zone->origins, zone->indices, zone->order, zone->types, zone->lengths,
               (void *)zone->lists, zone->ends, zone->shared);
  *zone = (gpp_zone){0};
}
