// Sums the elements' energy, and its derivatives at the slots and then at the nodes.
#ifndef GPP_ASSEMBLY_H
#define GPP_ASSEMBLY_H

#include "qc/energy/terms.h"
#include "qc/material/sampler.h"

// Starts with the grain set, and the rest zeroed. It is the scratch of one evaluation.
typedef struct {
  gpp_grain *grain;
  gpp_sampler sampler; // which also sums the energy
  gpp_nodal_terms terms;
  double virial[6];
  // By position and ln Σ. With a basis, the last is by the centres.
  double (*slot_gradients)[4], (*member_gradients)[4], (*centre_gradients)[4];
  double (*tallies)[7]; // energy and virial by slot and then by member, if they are itemised
  // For samples: the bonds under a wall, and by point and place in the basis its shifts and Σ.
  double (*vectors)[3], (*shifts)[4];
} gpp_assembly;

// Clears the sums. They are `itemised` if energies or virials are wanted by atom.
gpp_status gpp_assembly_begin(gpp_assembly *assembly, bool itemised, gpp_error *error);
void gpp_assembly_free(gpp_assembly *assembly);

// By the nodes' positions, at their first slots.
static inline double (*gpp_assembly_centre_gradients(const gpp_assembly *assembly))[4] {
  return assembly->grain->mesh->lattice.basis_count > 1 ? assembly->centre_gradients
                                                        : assembly->slot_gradients;
}

// These are for one atom of the basis, or for all alike if that is -1. The first adds an energy and
// a virial to the totals and the tallies, and the second takes that virial from the derivative by a
// point's deformation. The third also passes that derivative, and the one by Σ, to the slots.
void gpp_assembly_book(gpp_assembly *assembly, const gpp_point *point, int basis,
                       const double tallies[7]);
void gpp_assembly_book_stress(gpp_assembly *assembly, const gpp_point *point, int basis,
                              double stress[3][3], double energy);
void gpp_assembly_add(gpp_assembly *assembly, const gpp_point *point, int basis,
                      double stress[3][3], double slope, double energy);

// These add the slots' sums to the owned atoms: the gradient by position and Σ, and the request's
// values by atom. Collective.
gpp_status gpp_assembly_pass_gradients(gpp_assembly *assembly, const double *sigma,
                                       double (*gradient)[4], gpp_error *error);
gpp_status gpp_assembly_pass_tallies(gpp_assembly *assembly, const gpp_request *request,
                                     gpp_error *error);

#endif
