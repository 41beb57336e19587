#include "kinetics/aggregates.h"

#include "support/array.h"
#include "support/map.h"
#include "support/numbers.h"
#include "support/ranks.h"

// A link is strong if it has this part of the strongest at each of its ends.
static const double STRONG = 0.2;
// A coarse network may have so many nodes, or this part of the most that a rank owns.
static const double FEW_NODES = 4096, PART_OF_OWNED = 0.25;
// Groups are about three nodes wide. A field that is constant within each has steeper steps between
// them than a smooth one, so sums make the coarse links too strong, and are scaled by this.
static const double COARSE_SLOPE = 0.55;
enum { ALONE = -1, UNGROUPED = -2 };

// Links between nodes of one rank.
typedef struct {
  int nodes;
  gpp_links links;
  double *strength;
} graph;

typedef struct {
  graph graphs[2];
  double *values, (*ends)[2];
  int *partner, *first, *neighbors, *group;
  gpp_map map;
} scratch;

static bool is_strong(const graph *own, const double *strongest, int n) {
  const gpp_link link = own->links.ends[n];
  return own->strength[n] >= STRONG * gpp_max(strongest[link.i], strongest[link.j]);
}

// Finds each node's strong neighbours, and the partner at its strongest link.
static gpp_status list_strong(scratch *work, const graph *own, gpp_error *error) {
  GPP_TRY(GPP_ZEROS(work->values, own->nodes + 1, error));
  GPP_TRY(GPP_ZEROS(work->first, own->nodes + 2, error));
  GPP_TRY(GPP_RENEW(work->partner, own->nodes + 1, error));
  GPP_TRY(GPP_RENEW(work->neighbors, 2 * (size_t)own->links.count + 1, error));
  const gpp_link *ends = own->links.ends;
  double *strongest = work->values;
  for (int i = 0; i < own->nodes; i++) work->partner[i] = i;
  for (int n = 0; n < own->links.count; n++)
    for (int side = 0; side < 2; side++) {
      const int i = side ? ends[n].j : ends[n].i;
      if (own->strength[n] < strongest[i]) continue;
      strongest[i] = own->strength[n];
      work->partner[i] = side ? ends[n].i : ends[n].j;
    }
  for (int n = 0; n < own->links.count; n++)
    if (is_strong(own, strongest, n)) work->first[ends[n].i + 2]++, work->first[ends[n].j + 2]++;
  for (int i = 0; i < own->nodes; i++) work->first[i + 2] += work->first[i + 1];
  for (int n = 0; n < own->links.count; n++) {
    if (!is_strong(own, strongest, n)) continue;
    work->neighbors[work->first[ends[n].i + 1]++] = ends[n].j;
    work->neighbors[work->first[ends[n].j + 1]++] = ends[n].i;
  }
  return GPP_OK;
}

// A node whose strong neighbours are all ungrouped founds a group with them. The others then join
// such a neighbour, or else their partner. Returns the number of groups.
static int form_groups(const scratch *work, int nodes, int *group) {
  const int *first = work->first, *neighbors = work->neighbors;
  int count = 0;
  for (int i = 0; i < nodes; i++) {
    bool founds = group[i] == UNGROUPED && first[i + 1] > first[i];
    for (int n = first[i]; n < first[i + 1] && founds; n++)
      founds = group[neighbors[n]] == UNGROUPED;
    if (!founds) continue;
    for (int n = first[i]; n < first[i + 1]; n++) group[neighbors[n]] = count;
    group[i] = count++;
  }
  for (int i = 0; i < nodes; i++)
    for (int n = first[i]; n < first[i + 1] && group[i] == UNGROUPED; n++)
      if (group[neighbors[n]] >= 0) work->partner[i] = neighbors[n];
  for (int i = 0; i < nodes; i++) {
    if (group[i] != UNGROUPED) continue;
    if (group[work->partner[i]] == UNGROUPED) group[work->partner[i]] = count++;
    group[i] = group[work->partner[i]];
  }
  return count;
}

// Lists the links between different groups once, and sets `of_link` to them.
static gpp_status merge_links(gpp_map *map, const gpp_links *fine, const int *group,
                              gpp_links *coarse, int *of_link, gpp_error *error) {
  gpp_map_clear(map);
  coarse->count = 0;
  for (int n = 0; n < fine->count; n++) {
    const int i = group[fine->ends[n].i], j = group[fine->ends[n].j];
    of_link[n] = -1;
    if (i == j) continue;
    const gpp_link link = {i < j ? i : j, i < j ? j : i};
    const int64_t key = (int64_t)link.i << 32 | link.j;
    int found = gpp_map_find(map, key);
    if (found == GPP_ABSENT) {
      GPP_TRY(gpp_map_add(map, key, found = coarse->count, error));
      GPP_TRY(gpp_links_add(coarse, link, error));
    }
    of_link[n] = 2 * found + (i > j);
  }
  return GPP_OK;
}

// The first quantity stands for all.
static gpp_status take_own_links(graph *own, const gpp_balance *fine, gpp_error *error) {
  own->nodes = fine->owned;
  GPP_TRY(GPP_RENEW(own->strength, fine->links.count + 1, error));
  GPP_TRY(GPP_RENEW(own->links.ends, fine->links.count + 1, error));
  for (int n = 0; n < fine->links.count; n++) {
    const gpp_link link = fine->links.ends[n];
    if (link.i >= fine->owned || link.j >= fine->owned) continue;
    const double *slopes = gpp_balance_slopes(fine, n);
    own->strength[own->links.count] = fabs(slopes[0] + slopes[gpp_balance_block(fine)]);
    own->links.ends[own->links.count++] = link;
  }
  return GPP_OK;
}

// Groups this rank's nodes, and then the groups, until there are few enough over all ranks.
static gpp_status group_own_nodes(scratch *work, gpp_aggregates *groups, const gpp_balance *fine,
                                  int *count, gpp_error *error) {
  const gpp_ranks *ranks = &fine->ranks;
  graph *own = &work->graphs[0], *next = &work->graphs[1];
  double most = gpp_max(FEW_NODES, PART_OF_OWNED * fine->owned), last = INFINITY;
  ranks->max(ranks->context, &most, 1);
  GPP_TRY(take_own_links(own, fine, error));
  GPP_TRY(list_strong(work, own, error));
  *count = form_groups(work, own->nodes, groups->of_node);
  for (const int *group = groups->of_node; ranks->count > 1; group = work->group) {
    double all = *count;
    ranks->sum(ranks->context, &all, 1);
    if (all <= most || all == last) break;
    last = all;
    GPP_TRY(merge_links(&work->map, &own->links, group, &next->links, groups->of_link, error));
    GPP_TRY(GPP_ZEROS(next->strength, next->links.count + 1, error));
    for (int n = 0; n < own->links.count; n++)
      if (groups->of_link[n] >= 0) next->strength[groups->of_link[n] / 2] += own->strength[n];
    next->nodes = *count;
    graph *const spare = own;
    own = next, next = spare;
    GPP_TRY(GPP_RENEW(work->group, own->nodes + 1, error));
    for (int i = 0; i < own->nodes; i++) work->group[i] = UNGROUPED;
    GPP_TRY(list_strong(work, own, error));
    *count = form_groups(work, own->nodes, work->group);
    for (int i = 0; i < fine->owned; i++)
      if (groups->of_node[i] >= 0) groups->of_node[i] = work->group[groups->of_node[i]];
  }
  return GPP_OK;
}

// Gives every rank the coarse links of all.
static gpp_status share_links(scratch *work, gpp_aggregates *groups, const gpp_balance *fine,
                              gpp_links *links, gpp_error *error) {
  long before = 0, all = 0;
  GPP_TRY(gpp_ranks_offset(&fine->ranks, links->count, &before, &all, error));
  for (int n = 0; n < fine->links.count; n++)
    if (groups->of_link[n] >= 0) groups->of_link[n] += 2 * (int)before;
  GPP_TRY(GPP_ZEROS(work->ends, all + 1, error));
  for (int n = 0; n < links->count; n++) {
    work->ends[before + n][0] = links->ends[n].i;
    work->ends[before + n][1] = links->ends[n].j;
  }
  fine->ranks.sum(fine->ranks.context, work->ends[0], 2 * (int)all);
  GPP_TRY(GPP_RESERVE(links->ends, all + 1, error));
  for (links->count = 0; links->count < all; links->count++)
    links->ends[links->count] =
        (gpp_link){(int)work->ends[links->count][0], (int)work->ends[links->count][1]};
  return GPP_OK;
}

static gpp_status find(scratch *work, gpp_aggregates *groups, const gpp_balance *fine,
                       gpp_balance *coarse, gpp_error *error) {
  const gpp_ranks *ranks = &fine->ranks;
  GPP_TRY(GPP_RENEW(groups->of_node, fine->total + 1, error));
  GPP_TRY(GPP_RENEW(groups->of_link, fine->links.count + 1, error));
  GPP_TRY(GPP_ZEROS(work->values, fine->total + 1, error));
  for (int n = 0; n < fine->links.count; n++)
    work->values[fine->links.ends[n].i] = work->values[fine->links.ends[n].j] = 1;
  ranks->add_to_owners(ranks->context, work->values, 1, 1);
  for (int i = 0; i < fine->owned; i++)
    groups->of_node[i] = work->values[i] > 0 ? UNGROUPED : ALONE;
  int count = 0;
  long before = 0, all = 0;
  GPP_TRY(group_own_nodes(work, groups, fine, &count, error));
  GPP_TRY(gpp_ranks_offset(ranks, count, &before, &all, error));
  GPP_TRY(GPP_ZEROS(work->values, fine->total + 1, error));
  for (int i = 0; i < fine->owned; i++)
    work->values[i] = groups->of_node[i] == ALONE ? ALONE : (double)(groups->of_node[i] + before);
  ranks->copy_to_ghosts(ranks->context, work->values, 1, 1);
  for (int i = 0; i < fine->total; i++) groups->of_node[i] = (int)work->values[i];
  coarse->width = fine->width;
  coarse->owned = coarse->total = (int)all;
  coarse->ranks = gpp_ranks_alone();
  GPP_TRY(merge_links(&work->map, &fine->links, groups->of_node, &coarse->links, groups->of_link,
                      error));
  return share_links(work, groups, fine, &coarse->links, error);
}

gpp_status gpp_aggregates_find(gpp_aggregates *groups, const gpp_balance *fine, gpp_balance *coarse,
                               gpp_error *error) {
  scratch work = {0};
  const gpp_status status = find(&work, groups, fine, coarse, error);
  for (int n = 0; n < 2; n++) GPP_FREE_ALL(work.graphs[n].links.ends, work.graphs[n].strength);
  GPP_FREE_ALL(work.values, work.ends, work.partner, work.first, work.neighbors, work.group);
  gpp_map_free(&work.map);
  return status;
}

gpp_status gpp_aggregates_sum(const gpp_aggregates *groups, const gpp_balance *fine,
                              gpp_balance *coarse, gpp_error *error) {
  const size_t width = (size_t)fine->width, block = gpp_balance_block(fine);
  GPP_TRY(gpp_balance_clear(coarse, error));
  for (int n = 0; n < fine->links.count; n++) {
    const int into = groups->of_link[n];
    if (into < 0) continue;
    const double *slopes = gpp_balance_slopes(fine, n);
    for (size_t e = 0; e < block; e++) {
      coarse->slopes[(size_t)into * block + e] += COARSE_SLOPE * slopes[e];
      coarse->slopes[(size_t)(into ^ 1) * block + e] += COARSE_SLOPE * slopes[block + e];
    }
  }
  for (size_t i = 0; i < (size_t)fine->owned; i++) {
    if (groups->of_node[i] < 0) continue;
    const size_t into = (size_t)groups->of_node[i];
    for (size_t e = 0; e < block; e++) coarse->leak[into * block + e] += fine->leak[i * block + e];
    for (size_t a = 0; a < width; a++)
      coarse->capacity[into * width + a] += fine->capacity[i * width + a];
  }
  const gpp_ranks *ranks = &fine->ranks;
  ranks->sum(ranks->context, coarse->slopes, 2 * (int)block * coarse->links.count);
  ranks->sum(ranks->context, coarse->leak, (int)block * coarse->owned);
  ranks->sum(ranks->context, coarse->capacity, (int)width * coarse->owned);
  return GPP_OK;
}

void gpp_aggregates_free(gpp_aggregates *groups) {
  GPP_FREE_ALL(groups->of_node, groups->of_link);
  *groups = (gpp_aggregates){0};
}
