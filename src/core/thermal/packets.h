// The thermal state of the owned atoms, and its thermodynamics.
//
// Solvers see Σ as a fourth coordinate, the width w = √(3Σ): the root mean square distance from the
// mean position. The force on it has the unit of any force, so one tolerance covers both.
#ifndef GPP_PACKETS_H
#define GPP_PACKETS_H

#include "support/atoms.h"

#include <math.h>
#include <stdbool.h>

typedef struct {
  double boltzmann;
  double hbar;  // energy times time
  double mvv2e; // energy of one mass unit times one velocity unit squared
} gpp_units;

typedef enum { GPP_FIXED = 0, GPP_ISOTHERMAL, GPP_ISENTROPIC, GPP_DYNAMIC } gpp_closure;

// The temperature stands for Ω = m·kB·T, so that the state can be set before the masses are known.
// Σ = 0 at T > 0 means that Σ is yet to be guessed. thermal/fields.c lists the arrays.
typedef struct {
  int count;
  const int *type;
  const double *mass; // by type, from 1
  double *sigma, *temperature, *beta;
  int *closure;
  double *energy_slope; // derivative of <V> by Σ
  gpp_units units;
  double *weight; // the atoms that each stands for: 1, but for a mesh's nodes and for occupancies
  // h and c of the correlation, as last evaluated. Both are 0 where they are not known or not used.
  double *harmonic, *anharmonic;
  // Over the atoms that each stands for, the mean of m/m₀ - 1 and of ln(m/m₀), with m₀ its own
  // mass. NULL stands for zeros.
  double *extra_mass, *log_mass;

  // The rest may be NULL. With occupancies, `species` is the number of types, and else 0.
  int species;
  // Rows for the vacancy and the types; see thermal/occupancy.h. The last is for fix gpp/mix.
  double *shares, *anchors, *potentials, *next_shares;
  int *known_type;  // the atom's type when its shares were set
  double *mixing;   // the entropy of mixing in kB, over the weight
  int *resolved;    // as gpp_qc_view's
  int *held;        // bits that an MD script's host keeps
  int *constrained; // a bit for each direction that was held in the last relaxation
} gpp_packets;

// Whether it stands for several sites of a mesh.
static inline bool gpp_packet_is_node(const gpp_packets *packets, int i) {
  return packets->weight[i] != 1 && !packets->shares;
}

// Such a site follows its neighbours in a relaxation, and settles between them afterwards.
static inline bool gpp_site_is_almost_empty(const gpp_packets *packets, int i) {
  return packets->shares && packets->weight[i] < GPP_ALMOST_EMPTY;
}

// Whether a relaxation may change the atom's width.
static inline bool gpp_packet_relaxes(const gpp_packets *packets, int i) {
  return (packets->closure[i] == GPP_ISOTHERMAL || packets->closure[i] == GPP_ISENTROPIC) &&
         packets->sigma[i] > 0 && !gpp_site_is_almost_empty(packets, i);
}

static inline double gpp_packet_width(const gpp_packets *packets, int i) {
  return sqrt(3 * packets->sigma[i]);
}

// In (mass times velocity) squared.
double gpp_packet_omega(const gpp_packets *packets, int i);

// The first is that of an independent packet. It is zero where T or Σ is, since the classical
// formula has no limit there. The second adds the correlation's, and that of mixing.
double gpp_packet_vibrational_entropy(const gpp_packets *packets, int i);
double gpp_packet_entropy(const gpp_packets *packets, int i);

// Whether ΩΣ > β², as any distribution needs, or β = 0.
bool gpp_packet_is_possible(const gpp_packets *packets, int i);

// The energy 3·kB·T/2 of the thermal motion.
double gpp_packet_kinetic_energy(const gpp_packets *packets, int i);

// The entropy whose -T·S is in the pair style's energy: the correlation's, under no closure.
double gpp_packet_booked_entropy(const gpp_packets *packets, int i);

// What the atom adds to the pair style's energy to give the free energy.
double gpp_packet_free_energy(const gpp_packets *packets, int i);

// That of a lone atom in the harmonic well that would give it this Σ, from the well's bottom.
double gpp_packet_well_free_energy(const gpp_packets *packets, int i);

// The correlation's part of the entropy.
double gpp_packet_correlated_entropy(const gpp_packets *packets, int i);

// What c takes off the free energy.
double gpp_packet_anharmonic_gain(const gpp_packets *packets, int i);

// The derivatives of the free energy by h and c.
void gpp_packet_weigh_terms(const gpp_packets *packets, int i, double weights[2]);

// Stores each atom's new h and c, and weighs them. An isentropic atom's T changes to keep its
// entropy, unless its terms were not known. This fits gpp_correlating.weigh.
void gpp_packets_take_terms(void *packets, double (*terms)[2], double (*weights)[2]);

// Call after setting an atom's state, so that the next evaluation leaves its T as it is.
static inline void gpp_packet_forget_terms(const gpp_packets *packets, int i) {
  packets->harmonic[i] = packets->anharmonic[i] = 0;
}

// Takes the atom to this T, with the entropy that a harmonic well would gain on the way.
void gpp_packet_warm(const gpp_packets *packets, int i, double temperature);

// The first has an atom stand for itself alone. Once it has its weight, the second says that so
// many of its sites are of a type.
void gpp_packet_stand_alone(const gpp_packets *packets, int i);
void gpp_packet_mix_in(const gpp_packets *packets, int i, int type, double sites);

// The rest is for all the atoms that this one stands for.

static inline double gpp_packet_mass(const gpp_packets *packets, int i) {
  return packets->weight[i] * packets->mass[packets->type[i]] *
         (1 + (packets->extra_mass ? packets->extra_mass[i] : 0));
}

// What the correlation adds to <V>. Under no closure that includes its -T·S, which no fix books.
double gpp_packet_correlated_energy(const gpp_packets *packets, int i);

// What the atom's closure adds to <V> to give the quantity that is minimised or conserved.
double gpp_packet_closure_energy(const gpp_packets *packets, int i);

// The same, summed over the atoms whose mask has this bit.
double gpp_packets_closure_energy(const gpp_packets *packets, const int *mask, int bit);

// Puts the atom under a quasistatic closure, where β = 0. The isentropic one keeps its entropy.
// At T = 0, Σ becomes 0.
void gpp_packet_make_isothermal(const gpp_packets *packets, int i, double temperature);
void gpp_packet_make_isentropic(const gpp_packets *packets, int i);

// The force on the width, or 0 if the atom does not relax.
double gpp_packet_force(const gpp_packets *packets, int i);

// The force over this stiffness is the step that would relax the width in a harmonic well. The
// next two functions are for atoms that relax.
double gpp_packet_stiffness(const gpp_packets *packets, int i);
void gpp_packet_set_width(const gpp_packets *packets, int i, double width);

// Takes that step, at most to twice the width and to the Σ `widest`. Returns the relative change.
double gpp_packet_settle(const gpp_packets *packets, int i, double widest);

#endif
