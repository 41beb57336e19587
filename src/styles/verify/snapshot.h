#ifndef LMP_GPP_SNAPSHOT_H
#define LMP_GPP_SNAPSHOT_H

#include "pointers.h"

#include <array>
#include <vector>

namespace LAMMPS_NS::gpp {

// The box, and each rank's atoms in their order, with all that fixes keep for them.
class Snapshot : protected Pointers {
public:
  explicit Snapshot(LAMMPS *lmp);
  // The fixes must be those of before. Leaves no ghosts.
  void restore();

private:
  std::vector<double> packed;
  std::array<double, 9> box{};
  bigint atoms, next_sort;

  std::array<double *, 9> box_members() const;
};

} // namespace LAMMPS_NS::gpp

#endif
