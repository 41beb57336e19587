// One stage of a fit: it adds the functions that some classes still lack, and tests them.
#ifndef GPP_STAGE_H
#define GPP_STAGE_H

#include "surrogate/fit/training.h"

// Fits the missing functions between the host's classes and the classes a and b, which may be the
// same, or -1 for none. A rough fit takes one pass, and has no errors. Collective.
gpp_status gpp_stage_fit(gpp_training *training, int a, int b, gpp_error *error);

#endif
