// MD's averages with their errors, and whether the packets' values meet them.
#ifndef GPP_VERDICT_H
#define GPP_VERDICT_H

#include <stdbool.h>

// The pressure tensor and the box are both in the order xx, yy, zz, xy, xz, yz.
enum {
  GPP_PRESS,
  GPP_STRESS,
  GPP_ENERGY = GPP_STRESS + 6,
  GPP_SIZE,
  GPP_QUANTITIES = GPP_SIZE + 6
};
enum { GPP_BLOCKS = 8 };

// Starts zeroed.
typedef struct {
  double sums[GPP_BLOCKS][GPP_QUANTITIES], counts[GPP_BLOCKS];
} gpp_blocks;

// `progress` runs from 0 to below 1.
void gpp_blocks_add(gpp_blocks *blocks, double progress, const double values[GPP_QUANTITIES]);

typedef enum { GPP_AGREES, GPP_UNCLEAR, GPP_DIFFERS } gpp_finding;

typedef struct {
  double mean, error; // of MD
  gpp_finding finding;
  bool varied;
} gpp_comparison;

// `modulus` is a rough bulk modulus, and `thermal` the mean kB·T.
void gpp_blocks_compare(const gpp_blocks *blocks, const double packets[GPP_QUANTITIES],
                        double modulus, double thermal, gpp_comparison comparisons[GPP_QUANTITIES]);

// Of an atom's free energy. `slack` is what the packets' may lack by convention.
gpp_comparison gpp_compare_free_energy(double packets, double mean, double error, double slack,
                                       double thermal);

#endif
