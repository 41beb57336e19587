// Spurious forces: those that sampling would leave on a repatom if the whole crystal were deformed
// as it is nearby. They are the patch's bond errors times the derivatives of one site's energy.
#ifndef GPP_SPURIOUS_H
#define GPP_SPURIOUS_H

#include "qc/energy/assembly.h"

// Starts zeroed. The arrays are by member.
typedef struct {
  const gpp_grain *grain;
  double (*forces)[4];
  double *shares;      // of their resultant
  double (*shifts)[4]; // and by place in the basis, as the samples take them
} gpp_spurious;

// Uses the assembly's sampler, and so comes before its sums begin. Not collective.
gpp_status gpp_spurious_find(gpp_spurious *spurious, gpp_assembly *assembly, gpp_error *error);
// Corrects a gradient by position and Σ of the owned atoms. Returns this rank's part of the energy
// that the spurious forces have added. Collective.
double gpp_spurious_remove(const gpp_spurious *spurious, double (*gradient)[4]);
void gpp_spurious_free(gpp_spurious *spurious);

#endif
