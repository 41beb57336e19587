#ifndef LMP_GPP_ATOM_ID_H
#define LMP_GPP_ATOM_ID_H

#include "atom.h"

#include <cstdint>

namespace LAMMPS_NS::gpp {

// The key of an atom's random numbers: its ID, or its local index under atom_modify id no.
inline int64_t atom_id(const Atom *atom, int i) { return atom->tag_enable ? atom->tag[i] : i; }

} // namespace LAMMPS_NS::gpp

#endif
