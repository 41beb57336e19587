#ifndef LMP_GPP_TEXT_FILE_H
#define LMP_GPP_TEXT_FILE_H

#include "lammps.h"

#include <string>

namespace LAMMPS_NS {

// Refuses a file in an encoding that LAMMPS's readers stumble over without saying why. Files that
// are compressed or cannot be opened are left to those readers. Collective.
void gpp_check_text_file(LAMMPS *lmp, const std::string &command, const std::string &path);

} // namespace LAMMPS_NS

#endif
