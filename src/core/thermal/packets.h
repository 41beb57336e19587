// The thermal state of the owned atoms, and its thermodynamics.
//
// Solvers see Σ as a fourth coordinate, the width w = √(3Σ): the root mean square distance from the
// mean position. The force on it has the unit of any force, so one tolerance covers both.
#ifndef GPP_PACKETS_H
#define GPP_PACKETS_H

#include "potential/scales.h"
#include "support/atoms.h"
#include "thermal/oscillator.h"

#include <math.h>
#include <stdbool.h>

typedef struct {
  double boltzmann;
  double hbar;  // energy times time
  double mvv2e; // energy of one mass unit times one velocity unit squared
} gpp_units;

typedef enum { GPP_FIXED = 0, GPP_ISOTHERMAL, GPP_ISENTROPIC, GPP_DYNAMIC } gpp_closure;

// The state of a packet is Σ, T and β. Ω follows from those and the mass, so the state can be set
// before the masses are known. thermal/fields.c lists the arrays.
typedef struct {
  int count;
  const int *type;
  const double *mass; // by type, from 1
  double *sigma, *temperature, *beta;
  int *closure;
  double *energy_slope; // derivative of <V> by Σ
  gpp_units units;
  const gpp_quantum *quantum; // NULL for classical statistics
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

// An atom with Σ = 0 is a point, as in stock LAMMPS. It is cold, or held, or waits for its first
// width.
static inline bool gpp_packet_is_point(const gpp_packets *packets, int i) {
  return packets->sigma[i] == 0;
}

static inline bool gpp_packet_is_quasistatic(const gpp_packets *packets, int i) {
  return packets->closure[i] == GPP_ISOTHERMAL || packets->closure[i] == GPP_ISENTROPIC;
}

// Whether heat or zero-point motion calls for a width.
static inline bool gpp_packet_vibrates(const gpp_packets *packets, int i) {
  return packets->temperature[i] > 0 || (packets->quantum && gpp_packet_is_quasistatic(packets, i));
}

static inline bool gpp_packet_awaits_width(const gpp_packets *packets, int i) {
  return gpp_packet_is_point(packets, i) && gpp_packet_vibrates(packets, i);
}

// Whether an evaluation has given it the correlation's terms. A bound atom's c is never quite 0.
static inline bool gpp_packet_has_terms(const gpp_packets *packets, int i) {
  return packets->anharmonic[i] != 0;
}

// Whether a relaxation may change the atom's width.
static inline bool gpp_packet_relaxes(const gpp_packets *packets, int i) {
  return gpp_packet_is_quasistatic(packets, i) && !gpp_packet_is_point(packets, i) &&
         !gpp_site_is_almost_empty(packets, i);
}

static inline double gpp_packet_width(const gpp_packets *packets, int i) {
  return sqrt(3 * packets->sigma[i]);
}

// kB·T.
static inline double gpp_packet_heat(const gpp_packets *packets, int i) {
  return packets->units.boltzmann * packets->temperature[i];
}

// m/ħ². Where the atom stands for several types, m is their geometric mean.
static inline double gpp_packet_inertia(const gpp_packets *packets, int i) {
  const double own = packets->mass[packets->type[i]] *
                     (packets->units.mvv2e / (packets->units.hbar * packets->units.hbar));
  return packets->log_mass && packets->log_mass[i] != 0 ? own * exp(packets->log_mass[i]) : own;
}

// A point counts as classical.
static inline gpp_oscillator gpp_packet_oscillator(const gpp_packets *packets, int i) {
  const bool is_quantum = packets->quantum && !gpp_packet_is_point(packets, i);
  const gpp_oscillator own = {is_quantum ? packets->quantum : NULL,
                              gpp_packet_heat(packets, i),
                              is_quantum ? gpp_packet_inertia(packets, i) : 0,
                              packets->sigma[i],
                              packets->harmonic ? packets->harmonic[i] : 0,
                              packets->anharmonic ? packets->anharmonic[i] : 0};
  return own;
}

// The first is 3Ω/(2m). The second is the 3·kB·T/2 of a classical atom, which the closures book
// and an MD script's velocities show. The pair style books the difference.
double gpp_packet_kinetic_energy(const gpp_packets *packets, int i);
static inline double gpp_packet_classical_kinetic_energy(const gpp_packets *packets, int i) {
  return 1.5 * gpp_packet_heat(packets, i);
}

// The variance of the momentum, in (mass times velocity) squared.
double gpp_packet_omega(const gpp_packets *packets, int i);

// Ω/m: the kB·T at which a classical atom would move as much. The second gives the Σ that such an
// atom would have in the same well at the true T.
double gpp_packet_agitation(const gpp_packets *packets, int i);
double gpp_packet_classical_sigma(const gpp_packets *packets, int i);

// Both ignore the present Σ. The first gives that in a harmonic well, to a few per cent, and the
// second a first guess, from the force constant of the atom's type.
double gpp_packet_sigma_in_well(const gpp_packets *packets, int i, double stiffness);
double gpp_packet_guess_sigma(const gpp_packets *packets, int i, const gpp_scales *scales);

// The first is that of an independent packet. It is zero where Σ is, and classically where T is,
// since the formula has no limit there. The last adds the correlation's, and that of mixing.
double gpp_packet_vibrational_entropy(const gpp_packets *packets, int i);
double gpp_packet_correlated_entropy(const gpp_packets *packets, int i);
double gpp_packet_entropy(const gpp_packets *packets, int i);
// The derivative of their sum by ln m, in kB.
double gpp_packet_entropy_by_mass(const gpp_packets *packets, int i);

// Whether ΩΣ > β², as any distribution needs, or β = 0.
bool gpp_packet_is_possible(const gpp_packets *packets, int i);

// The entropy whose -T·S is in the pair style's energy: the correlation's, under no closure.
double gpp_packet_booked_entropy(const gpp_packets *packets, int i);

// What the atom adds to the pair style's energy to give the free energy.
double gpp_packet_free_energy(const gpp_packets *packets, int i);

// What an independent packet adds to <V> to give the free energy, without that of mixing.
double gpp_packet_independent_free_energy(const gpp_packets *packets, int i);

// That of a lone atom in the harmonic well that would give it this Σ, from the well's bottom.
double gpp_packet_well_free_energy(const gpp_packets *packets, int i);

gpp_correlation gpp_packet_correlation(const gpp_packets *packets, int i);

// The derivatives of the free energy by h and c.
void gpp_packet_weigh_terms(const gpp_packets *packets, int i, double weights[2]);

// Stores each atom's new h and c, and weighs them. An isentropic atom's T changes to keep its
// entropy, unless its terms were not known. This fits gpp_correlating.weigh.
void gpp_packets_take_terms(void *packets, double (*terms)[2], double (*weights)[2]);

// Call after setting an atom's state, so that the next evaluation leaves its T as it is.
static inline void gpp_packet_forget_terms(const gpp_packets *packets, int i) {
  packets->harmonic[i] = packets->anharmonic[i] = 0;
}

// The heat that would take the atom to this T in the harmonic well that holds it, and its heat
// capacity there.
typedef struct {
  double heat, capacity;
} gpp_warming;
gpp_warming gpp_packet_warming(const gpp_packets *packets, int i, double temperature);

// The entropy that it would gain between two temperatures above 0 there.
double gpp_packet_entropy_between(const gpp_packets *packets, int i, double from, double to);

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

// What the pair style adds to <V>: the correlation's energy, and the kinetic energy beyond the
// classical one. Under no closure it includes the correlation's -T·S, which no fix books.
double gpp_packet_booked_energy(const gpp_packets *packets, int i);

// What the atom's closure adds to <V> to give the quantity that is minimised or conserved.
double gpp_packet_closure_energy(const gpp_packets *packets, int i);

// The same, summed over the atoms whose mask has this bit.
double gpp_packets_closure_energy(const gpp_packets *packets, const int *mask, int bit);

// Puts the atom under a quasistatic closure, where β = 0. The isentropic one keeps its entropy.
// A classical atom at T = 0 becomes a point.
void gpp_packet_make_isothermal(const gpp_packets *packets, int i, double temperature);
void gpp_packet_make_isentropic(const gpp_packets *packets, int i);

// The force on the width, or 0 if the atom does not relax.
double gpp_packet_force(const gpp_packets *packets, int i);

// The force over this stiffness is the step that would relax the width in a harmonic well. The
// next two functions are for atoms that relax.
double gpp_packet_stiffness(const gpp_packets *packets, int i);
void gpp_packet_set_width(const gpp_packets *packets, int i, double width);

// Takes that step, at most to twice the width and to the Σ `widest`. Returns the relative change.
// With `keeps_temperature` any packet settles, as an isothermal one would.
double gpp_packet_settle(const gpp_packets *packets, int i, bool keeps_temperature, double widest);

#endif
