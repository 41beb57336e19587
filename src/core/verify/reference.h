// A harmonic solid that is close to the packets: springs between near neighbours, which give each
// atom the force constant kB·T/Σ of its packet. Its free energy follows from a determinant.
#ifndef GPP_REFERENCE_H
#define GPP_REFERENCE_H

#include "springs/springs.h"
#include "verify/host.h"

// Starts zeroed, and the caller sets the host. All calls are collective.
typedef struct {
  const gpp_md_host *host;
  gpp_md_state state;
  gpp_network network;
  double bonds;          // on all ranks, at the start
  double sideways;       // a bond's further stiffness in all directions, over its own
  double (*shift)[4];    // of owned atoms and ghosts, and then their factors
  double (*gradient)[3]; // of the energy, for the owned atoms
  bool floats[3];        // whether the whole body can drift that way
  double *vectors;
} gpp_reference;

// Sets the walkers' factors. Their wells must be set, and they must be free or wholly held.
gpp_status gpp_reference_build(gpp_reference *reference, const gpp_md_state *state,
                               gpp_error *error);

// Sets the gradient at the walkers' shifts, and this rank's energy. Says in `holds` whether all
// atoms are still at their sites; if not, both are meaningless.
gpp_status gpp_reference_evaluate(gpp_reference *reference, const gpp_md_state *state,
                                  double *energy, bool *holds, gpp_error *error);

// Adds `factor` times the force of a spring that holds only the drift and the turn of the whole
// body, at the shifts of the last evaluation.
void gpp_reference_restrain(const gpp_reference *reference, double factor, double (*force)[3]);

// An estimate of the free energy, with that spring, less that of independent atoms in their wells,
// over kB·T. It needs an evaluation first. Each `key` gives another, and their mean is exact.
gpp_status gpp_reference_probe(gpp_reference *reference, uint64_t key, double *estimate,
                               gpp_error *error);

void gpp_reference_free(gpp_reference *reference);

#endif
