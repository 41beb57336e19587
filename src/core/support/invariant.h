// Checks of invariants, which only the sanitised build makes. A check may be collective.
#ifndef GPP_INVARIANT_H
#define GPP_INVARIANT_H

#include <stdio.h>
#include <stdlib.h>

#ifndef GPP_CHECKS_INVARIANTS
#define GPP_CHECKS_INVARIANTS 0
#endif

#define GPP_ASSERT(condition)                                                                      \
  do {                                                                                             \
    if (GPP_CHECKS_INVARIANTS && !(condition)) {                                                   \
      (void)fprintf(stderr, "%s:%d: %s does not hold\n", __FILE__, __LINE__, #condition);          \
      abort();                                                                                     \
    }                                                                                              \
  } while (0)

#endif
