// The network along which heat flows. By linear Onsager kinetics atom i gains from atom j the power
// A·Tij²·(1/Ti - 1/Tj), with Tij their mean: a conductance A·Tij²/(Ti·Tj) times Tj - Ti.
#ifndef GPP_FLOW_H
#define GPP_FLOW_H

#include "kinetics/gmres.h"
#include "thermal/packets.h"

typedef struct {
  gpp_link ends;
  double coefficient;
} gpp_element_link;

// The links of one crystal's elements. Their coefficients are multiples of the mean of A by
// `shares`, which are ordered as A is.
typedef struct {
  int count;
  const gpp_element_link *links;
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
  // Both are by owned atom, and may be NULL. Where the first is given, those with a value above 0
  // store heat, whatever their closure. The second has heat capacities over 3·kB, in place of the
  // weights.
  const double *storing, *capacities;
} gpp_conductor;

static inline bool gpp_conducts(const gpp_conductor *conductor, int i) {
  return conductor->mask[i] & conductor->group;
}

static inline bool gpp_stores_heat(const gpp_conductor *conductor, int i) {
  return gpp_conducts(conductor, i) &&
         (conductor->storing ? conductor->storing[i] > 0
                             : conductor->packets.closure[i] == GPP_ISENTROPIC);
}

// Starts zeroed. Per-atom arrays that are passed in need room for the ghosts.
typedef struct {
  const gpp_conductor *conductor;
  gpp_links links;
  double *coefficients, *conductances; // by link

  // The heat equation, in the changes of the temperatures of the atoms that store heat.
  gpp_balance balance;
  gpp_gmres solver;
  bool has_balance; // for these links
  double *stores;   // 1 for such an atom or ghost
} gpp_flow;

// Links the atoms that lie within the cutoff. `conductor` must outlive the use of the links. A link
// between sites with occupancies conducts as often as both are taken.
gpp_status gpp_flow_connect(gpp_flow *flow, const gpp_conductor *conductor, gpp_error *error);
void gpp_flow_free(gpp_flow *flow);

// The rest is collective.

// Sets the conductances for these temperatures, and the power that each owned atom gains at them.
void gpp_flow_conduct(gpp_flow *flow, double *temperature, double *power);

// That power alone, with the conductances as they are.
void gpp_flow_find_power(const gpp_flow *flow, double *temperature, double *power);

// The sum of each owned atom's conductances.
void gpp_flow_total_conductance(const gpp_flow *flow, double *total);

typedef enum { GPP_INSULATOR, GPP_BATH, GPP_FOLLOWER } gpp_heat_role;

// Sets reached[i] above 0 for each follower that links lead from to a bath, through other
// followers, and returns their number on all ranks. `role` is by atom and ghost. `root` is scratch.
double gpp_flow_reach(const gpp_flow *flow, const double *role, double *reached, int *root);

// Sets the balance and its solver for the present conductances.
gpp_status gpp_flow_linearize(gpp_flow *flow, gpp_error *error);

// Of the solver, among temperatures up to this one.
gpp_solve_goal gpp_flow_goal(double hottest);

// Sets the change at which the atoms that store heat gain inertia·capacity times it, if they now
// gain `power`. The change is zero elsewhere. With any inertia an insulated body keeps its heat.
gpp_status gpp_flow_solve(gpp_flow *flow, double inertia, const double *power, double hottest,
                          double *change, gpp_error *error);

// With the conductances set: each owned atom's share of the heat current (energy times velocity),
// and the power that it gains. Returns the entropy produced per time, over all ranks.
double gpp_flow_currents(const gpp_flow *flow, const double *temperature, double (*currents)[4]);

#endif
