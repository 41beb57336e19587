// Brings the shares of some species towards equilibrium, given their potentials on each site.
#ifndef GPP_TRADE_H
#define GPP_TRADE_H

#include "support/atoms.h"
#include "thermal/occupancy.h"

enum { GPP_COLUMNS = GPP_MOST_SPECIES + 1 };

// The species that trade places, on the sites whose mask has the bit.
typedef struct {
  const int *mask;
  int bit;
  unsigned species, open; // a bit for each that trades, and for each whose amount may change
  // The caller sets those of the open species. The others' are found, and are the next first guess.
  double chemical_potentials[GPP_COLUMNS];
  bool has_guess;
  double mean_shares[GPP_COLUMNS]; // before the last step that was found
  bool is_idle;                    // whether the last step found fewer than two species to trade

  // How much the potentials rise with the shares, as the last steps have shown, and the most that a
  // share may change in the next. A relaxation starts with both 0.
  double stiffness, longest_step;
} gpp_trade;

static inline bool gpp_trades(const gpp_trade *trade, int species) {
  return trade->species >> species & 1;
}

// The part of a site that the species hold together, or 0 outside the group.
double gpp_trade_pool(const gpp_trade *trade, const gpp_packets *packets, int i);

// Learns from what the last step did to the potentials, which must be current. Collective.
void gpp_trade_learn(gpp_trade *trade, const gpp_packets *packets, const gpp_ranks *ranks);

// The first finds the next step, as the sites' `next_shares`. It returns how far any site is from
// equilibrium, in kB·T, and is collective. The second takes that step.
double gpp_trade_propose(gpp_trade *trade, const gpp_packets *packets, const gpp_ranks *ranks);
void gpp_trade_accept(const gpp_trade *trade, const gpp_packets *packets);

// Sets each type's amount on the sites of the mask's bit, and its mean chemical potential there.
// That is against the vacancy where the two share sites, or else against the lowest type that it
// shares them with. It needs the potentials, and is collective.
void gpp_sum_occupancies(const gpp_packets *packets, int types, const int *mask, int bit,
                         const gpp_ranks *ranks, double *amounts, double *chemical_potentials);

#endif
