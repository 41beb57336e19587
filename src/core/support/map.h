// A hash map from keys, which are not negative, to ints.
#ifndef GPP_MAP_H
#define GPP_MAP_H

#include "support/error.h"

#include <stddef.h>
#include <stdint.h>

typedef struct {
  int64_t key;
  int value;
} gpp_map_entry;

// Starts zeroed.
typedef struct {
  size_t count, capacity;
  gpp_map_entry *entries;
} gpp_map;

enum { GPP_ABSENT = -1 };

// The value, or GPP_ABSENT.
int gpp_map_find(const gpp_map *map, int64_t key);
// The key must be absent.
gpp_status gpp_map_add(gpp_map *map, int64_t key, int value, gpp_error *error);
void gpp_map_clear(gpp_map *map);
void gpp_map_free(gpp_map *map);

#endif
