// What the MD of gpp/verify needs of its host.
#ifndef GPP_MD_HOST_H
#define GPP_MD_HOST_H

#include "support/atoms.h"
#include "verify/langevin.h"
#include "verify/verdict.h"

typedef struct {
  bool renews_lists; // even if the atoms have not moved far
  bool has_loads;    // whether the fixes act too, and constraints among them
  bool energy, virial;
} gpp_md_request;

// Valid until the next evaluation, at which atoms may change their order and their ranks.
typedef struct {
  gpp_atoms atoms;
  gpp_walker *walkers;
  double (*velocity)[3], (*force)[3];
  double energy; // this rank's part
  bool has_new_lists;
} gpp_md_state;

// All calls are collective. The last two follow an evaluation with the loads and the virial.
typedef struct {
  void *context;
  gpp_md_state (*evaluate)(void *context, gpp_md_request request);
  void (*measure)(void *context, double values[GPP_QUANTITIES]);
  // Lets the box creep down the forces that relaxed it, by `mobility` times those.
  void (*press_cell)(void *context, double mobility);
  bool periodic[3];
  double spacing, stiffness; // of nearest neighbours, and an atom's force constant
  double cutoff;             // of the potential
  double atoms, volume;      // that are tested, and theirs
  double thermal_energy;     // the mean kB·T
  uint64_t seed;
} gpp_md_host;

#endif
