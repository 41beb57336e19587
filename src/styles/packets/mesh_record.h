// Whether the atoms are the repatoms of a mesh, for those that need to know no more of it.
#ifndef LMP_GPP_MESH_RECORD_H
#define LMP_GPP_MESH_RECORD_H

#include "fix.h"

namespace LAMMPS_NS::gpp {

// The internal fix that keeps the mesh, which a restart file may have yet to hand over. NULL if
// there is no mesh.
Fix *find_mesh(LAMMPS *lmp);

} // namespace LAMMPS_NS::gpp

#endif
