// What the fixes that store positions were given, and the crystal's periods when they stored them.
#ifndef LMP_GPP_BIRTHS_H
#define LMP_GPP_BIRTHS_H

#include "modify.h"

#include <array>
#include <map>
#include <vector>

namespace LAMMPS_NS::gpp {

struct Birth {
  std::vector<std::string> arguments; // empty if the fix was made before the mesh was read
  std::array<std::array<double, 3>, 3> periods;
};

class Births {
public:
  // For a new fix. One that a restart file gives its values keeps that file's periods.
  void note(const Modify *modify, int narg, char **arg, const double periods[3][3]);
  const Birth *find(const std::string &id) const; // null if it is not known

  // For a restart file. See doc/formats.md.
  std::vector<double> pack() const;
  void unpack(const double *values, int count);

private:
  std::map<std::string, Birth> by_id;
};

} // namespace LAMMPS_NS::gpp

#endif
