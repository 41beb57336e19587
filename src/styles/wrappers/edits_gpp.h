#ifdef COMMAND_CLASS
// clang-format off
CommandStyle(delete_atoms,DeleteAtomsGPP);
CommandStyle(set,SetGPP);
// clang-format on
#else

#ifndef LMP_EDITS_GPP_H
#define LMP_EDITS_GPP_H

#include "delete_atoms.h"
#include "set.h"

namespace LAMMPS_NS {

// The stock commands. With a mesh, they warn where they do not do what they would to all atoms.
class DeleteAtomsGPP : public DeleteAtoms {
public:
  using DeleteAtoms::DeleteAtoms;
  void command(int narg, char **arg) override;
};

class SetGPP : public Set {
public:
  using Set::Set;
  void command(int narg, char **arg) override;
};

} // namespace LAMMPS_NS

#endif
#endif
