#include "kernel/lists/close.h"

#include "support/array.h"
#include "support/numbers.h"

#include <float.h>

// Kept lists reach this much further, in spacings. Twice as much would often take in a further
// shell, which costs more than picking anew.
static const double MARGIN = 0.008;
// What rounding the anchors can do to a length, in spacings.
static const double ROUNDING = 4 * GPP_ANCHOR_STEP;
// Kept lists allow for Σ to grow by the first factor. They are picked anew once it has fallen to
// the second, since they may then be longer than need be.
static const double GROWTH = 1.04, SHRINKING = 0.7;

static float scaled_sigma(double sigma, double scale) {
  // No packet may seem a point.
  return sigma > 0 ? (float)(sigma * scale) + FLT_MIN : 0;
}

typedef struct {
  double offset;
  bool widths_differ, points_differ;
} departure;

static departure measure_departure(const gpp_anchor *anchors, const gpp_atoms *atoms,
                                   const gpp_table *table) {
  const double per_length = 1 / (GPP_ANCHOR_STEP * table->potential->spacing),
               per_sigma = table->inverse_unit;
  float largest = 0;
  bool widths_differ = false, points_differ = false;
  for (int i = 0; i < atoms->total; i++) {
    float squared = 0;
    for (int c = 0; c < 3; c++) {
      const float steps =
          (float)(int32_t)(gpp_wrapped(atoms->position[i][c] * per_length) - anchors[i].place[c]);
      squared += steps * steps;
    }
    largest = squared > largest ? squared : largest;
    const double sigma = atoms->sigma[i] * per_sigma, allowed = anchors[i].value;
    widths_differ |= (sigma > allowed) | (sigma + 2 * FLT_MIN < SHRINKING * allowed);
    points_differ |= (sigma == 0) != (allowed == 0);
  }
  return (departure){sqrt((double)largest) * GPP_ANCHOR_STEP, widths_differ, points_differ};
}

static void set_anchors(gpp_anchor *anchors, const gpp_atoms *atoms, const gpp_table *table,
                        double growth) {
  const double per_length = 1 / (GPP_ANCHOR_STEP * table->potential->spacing),
               per_sigma = table->inverse_unit * growth;
  for (int i = 0; i < atoms->total; i++) {
    for (int c = 0; c < 3; c++)
      anchors[i].place[c] = gpp_wrapped(atoms->position[i][c] * per_length);
    anchors[i].value = scaled_sigma(atoms->sigma[i], per_sigma);
  }
  for (int n = 0; n < GPP_IDLE_ATOMS; n++) anchors[atoms->total + n] = (gpp_anchor){{0}, -FLT_MAX};
}

static gpp_status fill_list(gpp_bond_list *list, const gpp_close_search *search,
                            const gpp_neighbors *neighbors, gpp_close_picker *pick,
                            gpp_error *error) {
  size_t entries = 2 * (size_t)GPP_MOST_LANES;
  for (int n = 0; n < neighbors->count; n++)
    entries += (size_t)neighbors->length[neighbors->atom[n]] + GPP_GROUP;
  GPP_TRY(GPP_RENEW(list->others, entries, error));
  GPP_TRY(GPP_RENEW(list->owners, entries / GPP_GROUP + GPP_MOST_LANES, error));
  pick(search, neighbors, list);
  for (size_t group = list->groups; group % (GPP_MOST_LANES / GPP_GROUP); group++) {
    list->owners[group] = list->owners[group - 1];
    for (int n = 0; n < GPP_GROUP; n++)
      list->others[GPP_GROUP * group + (size_t)n] = GPP_ENTRY_STEP * (search->idle + n);
  }
  return GPP_OK;
}

static gpp_status pick_anew(gpp_close *close, const gpp_request *request, const gpp_table *table,
                            gpp_close_picker *pick, gpp_error *error) {
  const gpp_atoms *atoms = request->atoms;
  if (atoms->total > INT32_MAX / GPP_ENTRY_STEP - GPP_IDLE_ATOMS)
    return gpp_fail(error, GPP_FAILED_HERE,
                    "one rank has %d atoms, which is too many; use more ranks", atoms->total);
  const bool keeps = request->revision != 0;
  GPP_TRY(GPP_RENEW(close->anchors, atoms->total + GPP_IDLE_ATOMS, error));
  set_anchors(close->anchors, atoms, table, keeps ? GROWTH : 1 + 8 * FLT_EPSILON);
  close->builds++;
  if (!pick) return GPP_OK;
  gpp_close_search search = {.anchors = close->anchors, .idle = atoms->total};
  for (int level = 0; level < GPP_LEVELS; level++) {
    const double reach = sqrt(table->reach_squared[level]) / table->potential->spacing;
    const double steps = (reach + ROUNDING + (keeps ? MARGIN : 0)) / GPP_ANCHOR_STEP;
    search.reach_squared[level] = (float)(steps * steps);
  }
  GPP_TRY(fill_list(&close->lists[0], &search, &atoms->half, pick, error));
  if (!request->passive) return GPP_OK;
  return fill_list(&close->lists[1], &search, &request->passive->bonds, pick, error);
}

gpp_status gpp_close_update(gpp_close *close, const gpp_request *request, const gpp_table *table,
                            int64_t table_revision, gpp_close_picker *pick, gpp_error *error) {
  departure found = {INFINITY, true, true};
  if (request->revision != 0 && request->revision == close->revision &&
      table_revision == close->table_revision)
    found = measure_departure(close->anchors, request->atoms, table);
  close->offset = found.offset;
  if (2 * found.offset <= MARGIN && !found.widths_differ && !found.points_differ) return GPP_OK;
  close->drift += found.points_differ ? INFINITY : found.offset;
  close->offset = 0;
  close->revision = 0;
  GPP_TRY(pick_anew(close, request, table, pick, error));
  close->revision = request->revision;
  close->table_revision = table_revision;
  return GPP_OK;
}

// Only the part of a list that is used has pages of memory.
size_t gpp_close_bytes(const gpp_close *close) {
  return gpp_array_bytes(close->anchors) +
         (close->lists[0].groups + close->lists[1].groups) * (GPP_GROUP + 1) * sizeof(int);
}

void gpp_close_free(gpp_close *close) {
  for (int n = 0; n < GPP_BOND_SETS; n++)
    GPP_FREE_ALL(close->lists[n].others, close->lists[n].owners);
  gpp_array_free(close->anchors);
  *close = (gpp_close){0};
}
