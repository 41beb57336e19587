#ifndef LMP_GPP_PACER_H
#define LMP_GPP_PACER_H

#include "steps/loads.h"

#include <map>

namespace LAMMPS_NS::gpp {

// Measures how far the loads have moved since the last relaxation, without evaluating the pair
// style.
class Pacer : protected Pointers {
public:
  Pacer(LAMMPS *lmp, Loads &loads) : Pointers(lmp), loads(loads) {}

  // By keyword, the changes that call for a relaxation. Those left at 0 follow from the potential.
  std::map<std::string, double *> keywords();
  // Settles the limits for a run, and describes them.
  std::string set_limits(double spacing, double stiffness);
  std::string wishes_as_text() const;

  // Notes the present state, with the fixes' forces added, as the relaxed one.
  void mark();
  double time_since_mark() const;
  // The largest change, as a multiple of its limit. Renews the fixes' forces. Collective.
  double measure(int virial_flags);

private:
  enum { STRAIN, MOVE, FORCE, TEMPERATURE, PRESSURE, KINDS };
  Loads &loads;
  std::array<double, KINDS> wishes{}, limits{};

  struct Target {
    const class StandIn *stand_in;
    double temperature;
    std::array<double, 6> pressures;
    std::vector<double> temperatures; // where a variable gives them
  };
  std::vector<Target> targets;
  std::array<double, 6> shape{};
  std::vector<double> positions, forces; // empty where no fix changes them
  bool renews_forces = false;
  double speed = 0;
  bigint marked_step = 0;
};

} // namespace LAMMPS_NS::gpp

#endif
