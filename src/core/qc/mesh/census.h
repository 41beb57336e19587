// Tells the potential's scales of the hidden atoms, since the repatoms lack most of their bonds.
#ifndef GPP_CENSUS_H
#define GPP_CENSUS_H

#include "potential/scales.h"
#include "qc/mesh/mesh.h"

// They count as the undeformed lattice. The meshes must outlive the result.
gpp_hidden_atoms gpp_meshes_hidden_atoms(gpp_meshes *meshes);

#endif
