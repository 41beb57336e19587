// Hands atoms that may lie anywhere to the ranks that own their places. Collective.
#ifndef LMP_GPP_MIGRATION_H
#define LMP_GPP_MIGRATION_H

#include "atom.h"
#include "domain.h"
#include "irregular.h"

namespace LAMMPS_NS::gpp {

inline void migrate_atoms(LAMMPS *lmp) {
  const Atom *atom = lmp->atom;
  Domain *domain = lmp->domain;
  for (int i = 0; i < atom->nlocal; i++) domain->remap(atom->x[i], atom->image[i]);
  if (domain->triclinic) domain->x2lamda(atom->nlocal);
  domain->reset_box();
  Irregular(lmp).migrate_atoms(1);
  if (domain->triclinic) domain->lamda2x(atom->nlocal);
}

} // namespace LAMMPS_NS::gpp

#endif
