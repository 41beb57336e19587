// Growing arrays, aligned to cache lines.
#ifndef GPP_ARRAY_H
#define GPP_ARRAY_H

#include "support/error.h"

#include <stddef.h>

// Makes room for `count` items in the array whose pointer is at `address` (NULL at first), and
// keeps its contents. New items are not initialised. On failure the array is unchanged.
gpp_status gpp_array_reserve(void *address, size_t count, size_t item_size, gpp_error *error);

// As gpp_array_reserve, for contents that are dead. It leaves some room to grow, and touches no
// page. On failure the array may be NULL.
gpp_status gpp_array_renew(void *address, size_t count, size_t item_size, gpp_error *error);

// As gpp_array_reserve, and sets all `count` items to zero.
gpp_status gpp_array_zeros(void *address, size_t count, size_t item_size, gpp_error *error);

size_t gpp_array_bytes(const void *array);
void gpp_array_free(void *array);

// Frees every array that is listed.
#define GPP_FREE_ALL(...)                                                                          \
  do {                                                                                             \
    void *const listed[] = {__VA_ARGS__};                                                          \
    for (size_t entry = 0; entry < sizeof listed / sizeof *listed; entry++)                        \
      gpp_array_free(listed[entry]);                                                               \
  } while (0)

#define GPP_RESERVE(array, count, error)                                                           \
  gpp_array_reserve((void *)&(array), (size_t)(count), sizeof *(array), error)
#define GPP_RENEW(array, count, error)                                                             \
  gpp_array_renew((void *)&(array), (size_t)(count), sizeof *(array), error)
#define GPP_ZEROS(array, count, error)                                                             \
  gpp_array_zeros((void *)&(array), (size_t)(count), sizeof *(array), error)

#endif
