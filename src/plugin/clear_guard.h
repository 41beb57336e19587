#ifndef LMP_GPP_CLEAR_GUARD_H
#define LMP_GPP_CLEAR_GUARD_H

#include <string>

namespace LAMMPS_NS {
class LAMMPS;
}

// Whether a command is the package's own, and stands for no stock one.
inline bool gpp_is_own_command(const std::string &name) { return name.rfind("gpp/", 0) == 0; }

// Sees to it that the plugin is loaded again after the clear command, which drops its styles.
void gpp_guard_against_clear(LAMMPS_NS::LAMMPS *lmp);

#endif
