#ifndef LMP_GPP_BATHS_H
#define LMP_GPP_BATHS_H

#include "host/core.h"
#include "md/holds.h"

#include <vector>

namespace LAMMPS_NS::gpp {

// Gives the atoms of an MD script the temperatures that they settle at under its thermostats and
// its damping.
class Baths : protected Pointers {
public:
  Baths(LAMMPS *lmp, const Holds &holds) : Pointers(lmp), holds(holds) {}

  // For the atoms that are under no closure yet. Collective.
  void close(const gpp_packets &packets);
  // Whether heat then passes between baths, at a rate that is not known.
  bool conduct() const { return field.flows; }
  // The rate at which friction takes the momentum of the whole body. Collective.
  double friction() const;

private:
  const Holds &holds;
  Owned<gpp_steady, gpp_steady_free> field;

  std::vector<double> damping_rates() const;
  double excess_of(const class StandIn &thermostat) const;
  bool apply_thermostats(const gpp_packets &packets, const std::vector<double> &damping) const;
  bool apply_damping(const gpp_packets &packets, const std::vector<double> &damping) const;
  void spread(const gpp_packets &packets, const std::vector<gpp_heat_role> &roles);
};

} // namespace LAMMPS_NS::gpp

#endif
