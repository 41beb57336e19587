// What a stock integrator, thermostat or barostat has been told, read from its members.
#ifndef LMP_GPP_STOCK_SETTINGS_H
#define LMP_GPP_STOCK_SETTINGS_H

#include "host/core.h"
#include "host/value.h"

#include "compute.h"
#include "fix.h"

#include <array>
#include <memory>
#include <optional>
#include <vector>

namespace LAMMPS_NS::gpp {

struct Thermostat {
  std::shared_ptr<const Value> start;
  double stop;
  // By atom type, the rate at which it would bring the kinetic energy to its target; infinite if it
  // yields to nothing.
  std::vector<double> rates;
  double window; // within which it leaves the temperature alone
};

struct Barostat {
  gpp_barostat box;
  std::array<double, 6> start, stop;
  int dilated_group;    // as a bit
  std::string gauge_id; // of the compute that it steers
  // The cell against which the deviatoric target counts; none if that is the present one.
  std::optional<gpp_reference_cell> reference;
};

struct StockSettings {
  std::optional<Thermostat> thermostat;
  std::optional<Barostat> barostat;
  std::string thermometer_id; // of a compute, or empty
  double move_limit = INFINITY;
};

// Refuses what has no meaning for packets, in the name of `command`.
StockSettings settings_of(LAMMPS *lmp, const std::string &command, const Fix *stock);

// Has a Nosé-Hoover barostat take the present cell as its reference, if it has none, as at the
// start of its first run.
void set_reference_cell(const Domain *domain, Fix *stock);

// What a compute pressure counts.
struct Gauge {
  bool pair, fixes;
  Compute *thermometer; // of the kinetic part, or NULL without one
};
std::optional<Gauge> gauge_of(const Modify *modify, const std::string &id);

} // namespace LAMMPS_NS::gpp

#endif
