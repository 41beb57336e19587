// How a periodic crystal at one temperature responds to small strains and to heat.
#ifndef GPP_RESPONSE_H
#define GPP_RESPONSE_H

#include "system/system.h"

// The host's positions stay as they are. Its packets end relaxed, at their temperatures.
typedef struct {
  gpp_atoms atoms;
  gpp_packets packets; // all isothermal
  gpp_box box;
  const gpp_scales *scales;
  double volume;
  double tail_energy, tail_virial; // of a cut-off potential, times the volume
  void *host;
  // Evaluates atoms and ghosts at these positions in double precision, with all forces on owners.
  const gpp_result *(*evaluate)(void *host, double (*position)[3]);
  void (*fail)(void *host, gpp_status status, const gpp_error *error); // does not return
  int64_t (*atom_id)(void *host, int i);
} gpp_crystal_host;

// Of the whole crystal. Tensors are in Voigt's order xx, yy, zz, yz, xz, xy, with engineering
// shears. Stresses are energies over volumes, and positive in tension.
typedef struct {
  double atoms, temperature, volume;
  double free_energy, entropy, stress[6];
  double stiffness[6][6];   // the stresses' derivatives by the strains, at fixed T
  double entropy_slopes[6]; // by the strains
  double capacity;          // at fixed strain; 0 at 0 K
  double softest;           // the lowest eigenvalue of the Hessian, over an atom's force constant
  double nonlinearity;      // the most that opposite strains differ in their effect, relatively
  bool converged;
} gpp_response;

// Central differences take this strain each way. With `tests_modes` it finds `softest` too.
// Collective.
gpp_status gpp_measure_response(const gpp_crystal_host *host, double strain, bool tests_modes,
                                gpp_response *response, gpp_error *error);

#endif
