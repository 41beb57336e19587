// A surrogate as an array of doubles, for files and for copies. doc/formats.md lists the versions.
#ifndef GPP_SURROGATE_RECORD_H
#define GPP_SURROGATE_RECORD_H

#include "surrogate/surrogate.h"

#include <stddef.h>

// A model without classes has the size 0.
size_t gpp_surrogate_record_size(const gpp_surrogate *model);
void gpp_surrogate_write(const gpp_surrogate *model, double *record);
// A failure leaves the model empty.
gpp_status gpp_surrogate_read(gpp_surrogate *model, const double *record, size_t size,
                              gpp_error *error);

gpp_status gpp_surrogate_copy(gpp_surrogate *copy, const gpp_surrogate *original, gpp_error *error);

#endif
