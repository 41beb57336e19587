// Ends a relaxation by an estimate of its error, in measures that do not depend on the size of the
// sample.
#ifndef GPP_ACCURACY_H
#define GPP_ACCURACY_H

#include <stdbool.h>

// With k and d the atoms' stiffness and spacing.
typedef struct {
  double strain; // the free energy of a site is estimated to be at most k·(strain·d)² above the
                 // minimum
  double force;  // no atom's force is above this part of k·d
  // The net forces on the parts of the sample add up to no more than this part of the fixes' loads.
  // A slender body bends far under forces that the first two would miss.
  double imbalance;
} gpp_accuracy;

// The work of the forces in the last steps, newest first. Starts zeroed.
enum { GPP_GAINS = 4 };
typedef struct {
  int count;
  double works[GPP_GAINS];
  double lull; // the least that any two steps in a row have stayed under
} gpp_gains;

void gpp_gains_add(gpp_gains *gains, double work);

// The work that further steps would do, as a geometric series, and no less than the last. It is
// infinite before any step.
double gpp_gains_remainder(const gpp_gains *gains);

// Whether the gains fall so fast that further digits cost little.
bool gpp_gains_are_fast(const gpp_gains *gains);

// Whether a further step with this work gains much more than earlier ones did. Towards a minimum
// the gains fall, and they rise again where the atoms go over the edge of a vanished barrier.
bool gpp_gains_would_surge(const gpp_gains *gains, double work);

#endif
