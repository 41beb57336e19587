#define _DEFAULT_SOURCE // NOLINT(bugprone-reserved-identifier): for madvise
#include "support/array.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

// The capacity is kept in the cache line before the items.
enum { LINE = 64 };
// With fewer, clearing the unused part of the last huge page costs more than they gain.
enum { LEAST_HUGE_PAGES = 16 };

// Large arrays ask for huge pages, which spare most page faults and misses of the address cache.
static char *allocate(size_t bytes) {
#ifdef MADV_HUGEPAGE
  const size_t huge_page = (size_t)2 << 20;
  if (bytes >= LEAST_HUGE_PAGES * huge_page) {
    const size_t whole = (bytes + huge_page - 1) / huge_page * huge_page;
    char *block = aligned_alloc(huge_page, whole);
    if (block) (void)madvise(block, whole, MADV_HUGEPAGE);
    return block;
  }
#endif
  return aligned_alloc(LINE, bytes);
}

size_t gpp_array_bytes(const void *array) {
  size_t bytes = 0;
  if (array) memcpy(&bytes, (const char *)array - LINE, sizeof bytes);
  return bytes;
}

void gpp_array_free(void *array) {
  if (array) free((char *)array - LINE);
}

gpp_status gpp_array_reserve(void *address, size_t count, size_t item_size, gpp_error *error) {
  void *array = NULL;
  memcpy((void *)&array, address, sizeof array);
  const size_t held = gpp_array_bytes(array);
  char *block = NULL;
  size_t bytes = 0;
  if (count <= SIZE_MAX / 4 / item_size) {
    bytes = count * item_size;
    if (array && bytes <= held) return GPP_OK;
    if (bytes < held + held / 2) bytes = held + held / 2;
    bytes = (bytes + LINE - 1) / LINE * LINE;
    block = allocate(LINE + bytes);
  }
  if (!block)
    return gpp_fail(error, GPP_FAILED_HERE,
                    "could not allocate %.3g MB; use more ranks or fewer atoms",
                    1e-6 * (double)count * (double)item_size);
  memcpy(block, &bytes, sizeof bytes);
  if (array) memcpy(block + LINE, array, held);
  gpp_array_free(array);
  array = block + LINE;
  memcpy(address, (void *)&array, sizeof array);
  return GPP_OK;
}

gpp_status gpp_array_renew(void *address, size_t count, size_t item_size, gpp_error *error) {
  void *array = NULL;
  memcpy((void *)&array, address, sizeof array);
  if (array && count <= gpp_array_bytes(array) / item_size) return GPP_OK;
  gpp_array_free(array);
  memset(address, 0, sizeof array);
  return gpp_array_reserve(address, count < SIZE_MAX / 2 ? count + count / 8 : count, item_size,
                           error);
}

gpp_status gpp_array_zeros(void *address, size_t count, size_t item_size, gpp_error *error) {
  GPP_TRY(gpp_array_reserve(address, count, item_size, error));
  void *array = NULL;
  memcpy((void *)&array, address, sizeof array);
  memset(array, 0, count * item_size);
  return GPP_OK;
}
