#include "support/map.h"

#include "support/array.h"
#include "support/numbers.h"

#include <string.h>

// Open addressing, at most half full. Free entries have every bit set.
static gpp_map_entry *entry_for(const gpp_map *map, int64_t key) {
  size_t place = (size_t)gpp_hash((uint64_t)key) & (map->capacity - 1);
  while (map->entries[place].key >= 0 && map->entries[place].key != key)
    place = (place + 1) & (map->capacity - 1);
  return &map->entries[place];
}

int gpp_map_find(const gpp_map *map, int64_t key) {
  return map->count ? entry_for(map, key)->value : GPP_ABSENT;
}

gpp_status gpp_map_add(gpp_map *map, int64_t key, int value, gpp_error *error) {
  if (2 * (map->count + 1) > map->capacity) {
    gpp_map larger = {.capacity = map->capacity ? 4 * map->capacity : 64};
    GPP_TRY(GPP_RESERVE(larger.entries, larger.capacity, error));
    gpp_map_clear(&larger);
    for (size_t n = 0; n < map->capacity; n++)
      if (map->entries[n].key >= 0) *entry_for(&larger, map->entries[n].key) = map->entries[n];
    larger.count = map->count;
    gpp_array_free(map->entries);
    *map = larger;
  }
  *entry_for(map, key) = (gpp_map_entry){key, value};
  map->count++;
  return GPP_OK;
}

void gpp_map_clear(gpp_map *map) {
  if (map->entries) memset(map->entries, 0xff, map->capacity * sizeof *map->entries);
  map->count = 0;
}

void gpp_map_free(gpp_map *map) {
  gpp_array_free(map->entries);
  *map = (gpp_map){0};
}
