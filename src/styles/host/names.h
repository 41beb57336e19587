#ifndef LMP_GPP_NAMES_H
#define LMP_GPP_NAMES_H

#include "utils.h"

#include <string>
#include <utility>

namespace LAMMPS_NS::gpp {

// Replaces a string that LAMMPS owns, such as the name of a style.
inline void set_name(char *&name, const std::string &text) {
  delete[] std::exchange(name, utils::strdup(text));
}

} // namespace LAMMPS_NS::gpp

#endif
