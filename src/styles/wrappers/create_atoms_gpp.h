#ifdef COMMAND_CLASS
// clang-format off
CommandStyle(create_atoms,CreateAtomsGPP);
// clang-format on
#else

#ifndef LMP_CREATE_ATOMS_GPP_H
#define LMP_CREATE_ATOMS_GPP_H

#include "create_atoms.h"

namespace LAMMPS_NS {

// The stock command. Beside a mesh, it leaves the mesh's sites alone, and resolves the walls that
// the new atoms touch.
class CreateAtomsGPP : public CreateAtoms {
public:
  using CreateAtoms::CreateAtoms;
  void command(int narg, char **arg) override;

private:
  void drop_doubles(class FixGPPMesh *keeper, int first);
};

} // namespace LAMMPS_NS

#endif
#endif
