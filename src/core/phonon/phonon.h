// What the packets' free energy lacks of the exact harmonic correlation. See doc/method.md.
#ifndef GPP_PHONON_H
#define GPP_PHONON_H

#include "kernel/evaluate.h"
#include "thermal/packets.h"

#include <stdint.h>

typedef struct {
  gpp_model *model;
  const gpp_atoms *atoms;
  const gpp_neighbors *full; // as in gpp_request
  const gpp_packets *packets;
  // By owned atom: a positive number that does not depend on the ranks, or 0 for a clamped atom.
  // Points and classical atoms at 0 K are clamped too.
  const int64_t *id;
  double (*unwrapped)[3]; // positions, for the rotations
  bool rotates[3];        // whether the box lets the whole sample turn about this axis
  int probes;             // random ones, at least 2; or 0 for one along every coordinate
  // In the place of probes: Cholesky's factors of the whole matrix, for a few hundred free atoms at
  // one temperature on one rank.
  bool factorizes;
  uint64_t seed;
  bool saddle; // whether there is one unstable mode, which then keeps the packets' free energy
  // Optional, by owned atom: the tangent of a band. Where only the widths or the correlation make
  // the state a saddle, the motion along this is left out instead.
  const double (*tangent)[3];
  double *samples; // optional: gets each random probe's estimate, less a constant
} gpp_phonon_problem;

typedef struct {
  double correction, standard_error;
  double products;   // with the Hessian, each of which costs an evaluation
  double anharmonic; // what the correlation's term c has taken off the packets' free energy
  double rigid;      // what the rigid modes have taken off it, less a constant of the sample
  double frequency;  // at a saddle: times exp(-ΔF/kB·T) it is the rate of crossing
} gpp_phonon_result;

// Collective.
gpp_status gpp_phonon_correct(const gpp_phonon_problem *problem, gpp_phonon_result *result,
                              gpp_error *error);

#endif
