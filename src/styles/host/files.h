#ifndef LMP_GPP_FILES_H
#define LMP_GPP_FILES_H

#include "lammps.h"

#include <cstdio>
#include <functional>
#include <string>
#include <vector>

namespace LAMMPS_NS::gpp {

// Refuses a file in an encoding that LAMMPS's readers stumble over without saying why. Files that
// are compressed or cannot be opened are left to those readers. Collective.
void check_text_file(LAMMPS *lmp, const std::string &command, const std::string &path);

// The ranks write to one file in turn, so that none needs to hold all its content. Collective.
void write_in_turn(LAMMPS *lmp, const std::string &command, const std::string &path, bool appends,
                   const std::function<void(FILE *)> &write);

// Writes a fix's global record, whose first value is its format's version.
void write_restart(LAMMPS *lmp, const std::string &command, FILE *file,
                   const std::vector<double> &values);
// Refuses such a record from a later release.
void check_restart_version(LAMMPS *lmp, const std::string &command, double version, double known);

} // namespace LAMMPS_NS::gpp

#endif
