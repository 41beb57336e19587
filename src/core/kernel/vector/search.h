// Picks the close and the near bonds from the host's lists, by the atoms' anchors.
#include "kernel/vector/bonds.h"

// Sets the anchors' values too.
INLINE lanes squared_steps(const gpp_anchor *anchors, const lanes own[4], const int *candidates,
                           lanes *values) {
  lanes other[4], bond[3];
  load_records(BY_INDEX(anchors), candidates, other);
  FOR_3 (c) bond[c] = difference(own[c], other[c]);
  *values = other[3];
  return inner(bond, bond);
}

INLINE unsigned mask_close(const gpp_close_search *search, const lanes own[4],
                           const int *candidates) {
  lanes other;
  const lanes squared = squared_steps(search->anchors, own, candidates, &other), s = own[3] + other;
  const scalar last = (1 << GPP_LEVELS / 2) - 2;
  const lanes reach = pick_of_16(search->reach_squared, level_of(1 + smaller(s, same(last))));
  return mask_of_less(squared, (lanes)((lane_bits)reach & (s > 0)));
}

INLINE unsigned mask_near(const gpp_near_search *search, const lanes own[4], const int *candidates,
                          bool passive) {
  lanes other;
  const lanes x = search->squared_step * squared_steps(passive ? search->anchors : search->places,
                                                       own, candidates, &other);
  const lanes packings = own[3] + (passive ? own[3] : other);
  return mask_of_less(x * x * x * packings * packings, same(search->limit));
}

// What a search is for: one of the two is set.
typedef struct {
  const gpp_close_search *close;
  const gpp_near_search *near;
  bool passive;
} criterion;

INLINE unsigned mask_of(criterion by, const lanes own[4], const int *candidates) {
  return by.close ? mask_close(by.close, own, candidates)
                  : mask_near(by.near, own, candidates, by.passive);
}

INLINE lane_ints entries_of(criterion by, const int *candidates) {
  lane_ints indices;
  memcpy(&indices, candidates, sizeof indices);
  return by.close ? indices * GPP_ENTRY_STEP : indices;
}

// All masks come before any store whose address depends on them, which would hold up later loads.
INLINE int pick(criterion by, const gpp_anchor *anchors, int i, const int *list, int length,
                int *kept) {
  enum { MASKS = 16 };
  const int whole = length / LANES, left = length % LANES;
  int owners[GROUPS], rest[LANES], count = 0;
  FOR_EACH_GROUP (group) owners[group] = i;
  lanes own[4];
  load_owners(BY_INDEX(anchors), owners, own);
  load_tail(list + LANES * whole, left, i, rest);
  const unsigned last = mask_of(by, own, rest) & ((1U << left) - 1);
  for (int first = 0; first < whole; first += MASKS, list += LANES * MASKS) {
    const int vectors = whole - first < MASKS ? whole - first : MASKS;
    unsigned masks[MASKS];
    for (int n = 0; n < vectors; n++) masks[n] = mask_of(by, own, list + LANES * n);
    for (int n = 0; n < vectors; n++)
      count += keep_masked(masks[n], entries_of(by, list + LANES * n), kept + count);
  }
  return count + keep_masked(last, entries_of(by, rest), kept + count);
}

void PICK_CLOSE(const gpp_close_search *shared, const gpp_neighbors *neighbors,
                gpp_bond_list *list) {
  enum { ATOMS_AHEAD = 8, LINES = 5, STORES = 8 };
  const gpp_close_search search = *shared;
  const gpp_neighbors half = *neighbors;
  int *others = list->others, *owners = list->owners;
  for (int n = 0; n < half.count; n++) {
    for (int line = 0; line < LINES && n + ATOMS_AHEAD < half.count; line++)
      __builtin_prefetch(half.list[half.atom[n + ATOMS_AHEAD]] + 16 * line);
    const int i = half.atom[n];
    const int found = pick((criterion){.close = &search}, search.anchors, i, half.list[i],
                           half.length[i], others);
    const int groups = (found + GPP_GROUP - 1) / GPP_GROUP;
    FOR_4 (lane) others[found + lane] = GPP_ENTRY_STEP * (search.idle + lane);
    // Whole sets of stores avoid a branch that depends on the count.
    for (int done = 0; done < groups; done += STORES)
      for (int m = 0; m < STORES; m++) owners[done + m] = GPP_ENTRY_STEP * i;
    owners += groups;
    others += GPP_GROUP * groups;
  }
  list->groups = (size_t)(owners - list->owners);
}

int PICK_NEAR(const gpp_near_search *shared, int i, const int *list, int length, bool passive,
              int *kept) {
  const gpp_near_search search = *shared;
  return pick((criterion){.near = &search, .passive = passive}, search.places, i, list, length,
              kept);
}
