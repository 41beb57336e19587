#ifndef LMP_GPP_CLEAR_GUARD_H
#define LMP_GPP_CLEAR_GUARD_H

namespace LAMMPS_NS {
class LAMMPS;
}

// Sees to it that the plugin is loaded again after the clear command, which drops its styles.
void gpp_guard_against_clear(LAMMPS_NS::LAMMPS *lmp);

#endif
