// The elements of a lattice with a basis. Each node has all its atoms. Their centres give the
// deformation, and their shifts from the centres are interpolated, and so relax with the nodes.
#ifndef GPP_BASIS_H
#define GPP_BASIS_H

#include "qc/energy/assembly.h"

// Neither is collective. The first samples the cubes. The second adds a sample of each atom of the
// basis to the sampler, for the shifts at the member `atom.tag`. It sums those in `shifts`, which
// start zeroed and must last until the sampler is flushed.
gpp_status gpp_basis_sample_cubes(gpp_assembly *assembly, gpp_error *error);
gpp_status gpp_basis_sample_member(gpp_assembly *assembly, gpp_sampling_atom atom,
                                   double (*shifts)[4], double shrinking, gpp_error *error);

#endif
