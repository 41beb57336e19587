// Gives new repatoms their share of what stock fixes and computes keep by atom.
#ifndef LMP_GPP_CARRIED_H
#define LMP_GPP_CARRIED_H

#include "host/core.h"
#include "qc/births.h"

#include "pointers.h"

#include <array>
#include <vector>

namespace LAMMPS_NS {
class Fix;
}

namespace LAMMPS_NS::gpp {

class Carried : protected Pointers {
public:
  Carried(LAMMPS *lmp, const gpp_mesh &mesh, const Births &births); // collective

  gpp_carried describe();
  // Gives a new atom its place in all fixes and computes, with these values.
  void write(int i, const double *values);

private:
  // A stored position is carried as its distance from the present one.
  struct Place {
    int axis = -1;
    double wraps = 0; // the period, if it was stored wrapped
  };
  std::vector<Fix *> fixes;
  std::vector<gpp_column> columns;
  std::vector<Place> places;

  void add_columns(Fix *fix, const gpp_mesh &mesh, const Birth &birth);
  void read(int i, double *values) const;
};

} // namespace LAMMPS_NS::gpp

#endif
