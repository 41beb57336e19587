// The network along which heat flows. By linear Onsager kinetics atom i gains from atom j the power
// A·Tij²·(1/Ti - 1/Tj), with Tij their mean: a conductance A·Tij²/(Ti·Tj) times Tj - Ti.
#ifndef GPP_LINKS_H
#define GPP_LINKS_H

#include "springs/continuum.h"

typedef struct {
  int i, j;
  double coefficient, conductance;
} gpp_link;

// The links of one crystal's elements. Their coefficients are multiples of the mean of A by
// `shares`, which are ordered as A is.
typedef struct {
  int count;
  const gpp_link *links;
  const double *shares;
} gpp_element_links;

// The atoms that conduct are those with `group` set in their mask. Of these the isentropic ones
// store heat, and the others are baths.
typedef struct {
  gpp_atoms atoms;
  gpp_packets packets;
  const int *mask; // ghosts too
  int group;
  double cutoff;
  int types;
  const double *coefficients; // A, `types` by `types`, from type 1
  // In a quasicontinuum only atoms with `bonded` set in their mask have bonds, and elements add
  // links. Else bonded equals group.
  int bonded, crystal_count;
  const gpp_element_links *crystals;
  gpp_box box; // zero if unknown, which slows steady solves
} gpp_conductor;

static inline bool gpp_conducts(const gpp_conductor *conductor, int i) {
  return conductor->mask[i] & conductor->group;
}

static inline bool gpp_stores_heat(const gpp_conductor *conductor, int i) {
  return gpp_conducts(conductor, i) && conductor->packets.closure[i] == GPP_ISENTROPIC;
}

// Starts zeroed. Per-atom arrays that are passed in need room for the ghosts.
typedef struct {
  const gpp_conductor *conductor;
  int count;
  gpp_link *links;

  // The solver's.
  int iterations; // of the last solve
  double *residual, *direction, *product, *response, *diagonal, *role, *reached;
  int *root;
  gpp_network network;
  gpp_continuum continuum;
  double (*free)[3], (*load)[4], (*smooth)[4];
} gpp_links;

// Links the atoms that lie within the cutoff. `conductor` must outlive the use of the links.
gpp_status gpp_links_connect(gpp_links *links, const gpp_conductor *conductor, gpp_error *error);
void gpp_links_free(gpp_links *links);

// The rest is collective.

// Sets the conductances for these temperatures, and the power that each owned atom gains at them.
void gpp_links_conduct(gpp_links *links, double *temperature, double *power);

// That power alone, with the conductances as they are.
void gpp_links_find_power(const gpp_links *links, double *temperature, double *power);

// The sum of each owned atom's conductances.
void gpp_links_total_conductance(const gpp_links *links, double *total);

typedef enum { GPP_INSULATOR, GPP_BATH, GPP_FOLLOWER } gpp_heat_role;

// Sets reached[i] above 0 for each follower that links lead from to a bath, through other
// followers, and returns their number on all ranks. `role` is by atom and ghost. `root` is scratch.
double gpp_links_reach(const gpp_links *links, const double *role, double *reached, int *root);

// Solves (inertia·weight + L)·change = power for the atoms that store heat, with L the Laplacian of
// the conductances. The change is zero elsewhere. With any inertia, zero included, an insulated
// body keeps its heat. Residuals below `noise`, a power, count as zero.
gpp_status gpp_links_solve(gpp_links *links, double inertia, const double *power, double noise,
                           double *change, gpp_error *error);

// With the conductances set: each owned atom's share of the heat current (energy times velocity),
// and the power that it gains. Returns the entropy produced per time, over all ranks.
double gpp_links_currents(const gpp_links *links, const double *temperature, double (*currents)[4]);

#endif
