#ifndef LMP_GPP_STAND_IN_H
#define LMP_GPP_STAND_IN_H

#include "host/core.h"
#include "host/value.h"

#include "compute.h"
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
  bool controls(int c) const { return barostat && barostat->controls[c]; }
  bool coasts() const { return stock_name == "nve/noforce"; } // its atoms ignore the forces
  std::string meaning() const;

  // Whether the thermostat steers the temperature of a compute, and not that of each atom.
  bool steers() const { return stock_name != "langevin" && stock_name != "temp/csld"; }
  Compute *thermometer() const; // may be NULL
  // At which it would bring the kinetic energy to its target; infinite if it yields to nothing.
  double rate() const { return relaxation_rate; }
  // For each owned atom with this group's bit, a bit for each component that is not wholly bias.
  // Collective.
  std::vector<int> components(int group_bit) const;

  double reservoir = 0;          // the energy that it has taken from the atoms
  double warming = 0;            // of this rank's atoms, summed, since the heat was last booked
  bool lacks_conduction = false; // whether heat has flowed to other baths at an unknown rate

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
  std::string thermometer_id;
  double relaxation_rate = INFINITY;

  void set_ramp(const std::string &start, const std::string &stop);
  void check_run() const;
  double energy_taken() const;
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
