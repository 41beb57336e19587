// Hands all that one pair style holds to another, which was copied from it.
#ifndef LMP_GPP_HANDOVER_H
#define LMP_GPP_HANDOVER_H

#include "pair.h"

#include <vector>

namespace LAMMPS_NS::gpp {

// Makes the style let go of its arrays and parts, which its copy now owns.
void disown(Pair *style);

// What a stock style says that it can do, and a GPP style changes.
class Abilities {
public:
  explicit Abilities(const Pair *style);
  void restore(Pair *style) const;

private:
  std::vector<int> values;
};

} // namespace LAMMPS_NS::gpp

#endif
