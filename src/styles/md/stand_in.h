#ifndef LMP_GPP_STAND_IN_H
#define LMP_GPP_STAND_IN_H

#include "host/core.h"
#include "md/stock_settings.h"
#include "packets/participant.h"

#include "compute.h"
#include "fix.h"

#include <array>

namespace LAMMPS_NS::gpp {

// For each owned atom with this group's bit, a bit for each component that is not wholly bias to
// the compute, which may be NULL. Collective.
std::vector<int> thermal_components(LAMMPS *lmp, Compute *thermometer, int group_bit);

// What an integrator, thermostat or barostat of MD asks of a quasistatic run. FixGPPMD and
// VerletGPP carry it out.
class StandIn : public Participant {
public:
  StandIn(LAMMPS *lmp, Fix *fix, std::string stock_name)
      : fix(fix), stock_name(std::move(stock_name)), host(lmp) {}

  Fix *const fix;
  const std::string stock_name;

  bool thermostats() const { return settings.thermostat.has_value(); }
  bool barostats() const { return settings.barostat.has_value(); }
  bool controls(int c) const { return settings.barostat && settings.barostat->box.controls[c]; }
  bool coasts() const { return stock_name == "nve/noforce"; } // its atoms ignore the forces
  std::string meaning() const;

  // Whether the thermostat steers the temperature of a compute, and not that of each atom.
  bool steers() const { return stock_name != "langevin" && stock_name != "temp/csld"; }
  Compute *thermometer() const; // may be NULL
  double rate(int type) const { return settings.thermostat ? settings.thermostat->rates[type] : 0; }
  std::vector<int> components(int group_bit) const {
    return thermal_components(host, thermometer(), group_bit);
  }

  double reservoir = 0;          // the energy that it has taken from the atoms
  double heat_given = 0;         // to warm this rank's atoms, since the heat was last booked
  bool lacks_conduction = false; // whether heat has flowed to other baths at an unknown rate

  // The present targets. The first is by owned atom, and collective.
  std::vector<double> temperatures() const;
  bool temperature_varies_by_atom() const {
    return settings.thermostat && !settings.thermostat->start->is_constant();
  }
  double ramped_temperature() const;
  std::array<double, 6> pressures() const;
  std::array<double, 6> true_pressures() const; // that those mean in the present cell
  // Finds the kinetic pressure that a barostat's compute leaves out. `share` is the part of the
  // heat that velocities show. Collective.
  void measure_unseen_heat(double share);

protected:
  StockSettings settings;

  void check_run() const;
  double energy_taken() const;
  [[noreturn]] void refuse_output() const;

  int cell_unknowns() const;
  void press_cell(double *forces) const;
  void move_cell(double scale, const double *step) const;

private:
  LAMMPS *host;
  std::array<double, 3> unseen_heat{}; // as a virial, of this rank
  bool sees_fixes = true;

  double progress() const;
};

bool has_thermostat(const LAMMPS *lmp);

} // namespace LAMMPS_NS::gpp

#endif
