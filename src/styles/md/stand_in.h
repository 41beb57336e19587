#ifndef LMP_GPP_STAND_IN_H
#define LMP_GPP_STAND_IN_H

#include "host/core.h"
#include "host/value.h"

#include "fix.h"

#include <array>
#include <optional>

namespace LAMMPS_NS::gpp {

// What an integrator, thermostat or barostat of MD asks of a quasistatic run. FixGPPMD and
// VerletGPP carry it out.
class StandIn {
public:
  StandIn(LAMMPS *lmp, Fix *fix);
  virtual ~StandIn() noexcept(false) = default; // as the destructors of fixes

  Fix *const fix;
  const std::string stock_name;

  bool thermostats() const { return start_temperature.has_value(); }
  bool barostats() const { return barostat.has_value(); }
  std::string meaning() const;

  // The present targets. The first is by owned atom, and collective.
  std::vector<double> temperatures() const;
  bool temperature_varies_by_atom() const {
    return thermostats() && !start_temperature->is_constant();
  }
  double ramped_temperature() const;
  std::array<double, 6> pressures() const;

protected:
  std::optional<gpp_barostat> barostat;
  std::array<double, 6> start_pressure{}, stop_pressure{};
  int dilated_group = 1; // as a bit

  void set_ramp(const std::string &start, const std::string &stop);
  void check_run() const;
  [[noreturn]] void refuse_output() const;

  int cell_unknowns() const;
  void press_cell(double *forces) const;
  void move_cell(double scale, const double *step) const;

private:
  LAMMPS *host;
  std::optional<Value> start_temperature;
  double stop_temperature = 0;

  double progress() const;
};

} // namespace LAMMPS_NS::gpp

#endif
