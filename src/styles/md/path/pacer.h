#ifndef LMP_GPP_PACER_H
#define LMP_GPP_PACER_H

#include "host/core.h"

#include <array>
#include <map>
#include <string>

namespace LAMMPS_NS::gpp {

enum LoadKind { BY_STRAIN, BY_MOVE, BY_FORCE, BY_TEMPERATURE, BY_PRESSURE, BY_FACTOR, LOAD_KINDS };

// How far the loads are from those under which a state is at rest.
struct LoadChange {
  std::array<double, LOAD_KINDS> largest{};
  double summed_force = 0; // over all atoms and components
};

// Measures a change of the loads in resolutions. A resolution is the change within which an
// instability is found.
class Pacer {
public:
  // By keyword, the resolutions. Those left at 0 follow from the potential.
  std::map<std::string, double *> keywords();
  bool has_wishes() const;
  // Settles them for a run, and describes them.
  std::string set_resolutions(const gpp_scales &scales, double boltzmann, double pressure_unit);
  std::string wishes_as_text() const;
  double measure(const LoadChange &change) const;
  // A small force on many atoms, or on a slender body, may move it far. So the resolution of the
  // forces follows how far the loaded atoms went in a step, and until that is known the first
  // change of a force counts as a whole resolution.
  void note_response(double force, double move, bool slipped);
  bool needs_response(const LoadChange &change) const;

  // Output may show a state under loads that are slightly off, by a part of how far they have come.
  void begin_run() { longest = total_change = compliance = 0; }
  // Of a step: its resolutions, and the sums over all atoms of the fixes' forces and of their
  // change.
  void note_step(double moved, double summed_force, double summed_change);
  // These give a change over what output allows: that of the fixes' forces, and of all other loads.
  double force_error(const LoadChange &change) const;
  double prescribed_error(const LoadChange &change) const;
  double allowed_strain() const { return allowed() * resolutions[BY_STRAIN]; }

private:
  std::array<double, LOAD_KINDS> wishes{}, resolutions{};
  double longest = 0;      // step of this run, in resolutions
  double compliance = 0;   // a move over a force, or 0
  double total_change = 0; // of the fixes' forces

  double allowed() const; // in resolutions
};

} // namespace LAMMPS_NS::gpp

#endif
