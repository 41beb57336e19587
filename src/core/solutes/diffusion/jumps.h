// The master equation of jumps between sites, and its linear form. doc/diffusion.md has the
// formulas.
#ifndef GPP_JUMPS_H
#define GPP_JUMPS_H

#include "kinetics/balance.h"
#include "solutes/mixing/trade.h"

// The rate to one empty neighbour in the bulk is prefactor·exp(−barrier/kB·T).
typedef struct {
  double prefactor, barrier;
} gpp_jump_rate;

// Holds a type's chemical potential against the vacancy on the sites whose mask has the bit.
typedef struct {
  int bit, type;
  double chemical_potential;
} gpp_reservoir;

// Some types jump between the sites whose mask has the bit. Those must be above 0 K.
typedef struct {
  gpp_atoms atoms; // with the bonds between empty sites
  gpp_packets packets;
  const int *mask; // ghosts too
  int bit;
  double cutoff;
  unsigned types; // a bit for each
  gpp_jump_rate rates[GPP_COLUMNS];
  int reservoir_count;
  const gpp_reservoir *reservoirs;
} gpp_diffuser;

static inline bool gpp_diffuses(const gpp_diffuser *diffuser, int i) {
  return diffuser->mask[i] & diffuser->bit;
}

// The curvature of an ideal mixture of two shares is kB·T over this.
static inline double gpp_share_capacity(double a, double b) {
  return a > 0 && b > 0 ? a * (b / (a + b)) : 0;
}

// Starts zeroed. A row has a value for each species that moves. The last of these gets what the
// others leave. The others' changes, each over its capacity in the balance, are the unknowns.
typedef struct {
  const gpp_diffuser *of;
  int count, species[GPP_COLUMNS], vacancy; // the last is a place in a row
  bool is_open[GPP_COLUMNS];                // likewise by place: whether a reservoir changes it
  bool is_isothermal;
  double heat; // the mean kB·T

  // A potential is taken to be its intercept plus the site's stiffness times its share.
  double *intercepts, *stiffness;
  double *shares, *potentials; // of the state whose flows are found; for ghosts too
  double (*thermal)[2];        // kB·T, and the entropy of an atom of the first type, in kB
  double *even;                // the shares at one chemical potential throughout, roughly

  gpp_balance balance;
  double *least_capacity; // like the balance's
  double *source;         // what each unknown's species gains per time
  double *outflows;       // by reservoir: what its sites pass on per time, on this rank
  double imbalance;       // the largest net flow over the gross one, on this rank
} gpp_jumps;

static inline double *gpp_jumps_row(const gpp_jumps *jumps, double *rows, int i) {
  return rows + (ptrdiff_t)i * jumps->count;
}

// Links the sites, and takes their shares. `potentials` has a row like the sites' own, `stride`
// apart, and includes the anchors. Fewer than two species may be left to move. All calls are
// collective.
gpp_status gpp_jumps_connect(gpp_jumps *jumps, const gpp_diffuser *diffuser,
                             const double *potentials, int stride, gpp_error *error);
// Gives an owned site a stiffness, which is 0 at first. Its potentials at the present shares stay.
void gpp_jumps_stiffen(const gpp_jumps *jumps, int i, double stiffness);

// Sets the balance's capacities, and so the unknowns' scales, for the present shares.
void gpp_jumps_rescale(const gpp_jumps *jumps);

// For the owned sites' `shares`: the first sets the balance and the flows. The second sets each
// owned site's part of the current of each type, as three values in a row of `currents`.
gpp_status gpp_jumps_linearize(gpp_jumps *jumps, gpp_error *error);
void gpp_jumps_find_currents(gpp_jumps *jumps, double *currents);
void gpp_jumps_free(gpp_jumps *jumps);

#endif
