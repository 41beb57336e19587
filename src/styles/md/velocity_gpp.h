#ifndef LMP_VELOCITY_GPP_H
#define LMP_VELOCITY_GPP_H

#include "velocity.h"

#include <optional>
#include <vector>

namespace LAMMPS_NS {

// The stock command, with what it does to the thermal motion done to the packets.
class VelocityGPP : public Velocity {
public:
  using Velocity::Velocity;
  void command(int narg, char **arg) override;
  // Without the keyword equipartition, which MD does not need.
  static std::vector<char *> stock_arguments(LAMMPS *lmp, int narg, char **arg);

private:
  struct Options {
    std::vector<char *> stock;
    std::optional<bool> equipartition;
    bool sums = false, keeps_bias = false;
    std::string thermometer_id;
  } options;
  int bit = 0; // of the group

  static Options read_options(LAMMPS *lmp, int narg, char **arg);
  void call_stock();
  class Compute *find_thermometer() const; // if its bias is to be kept
  std::vector<double> find_bias() const;
  double twice_thermal_energy() const;
  // Sets each temperature to `part` of itself plus `added`. The next run finds the widths.
  void keep_heat(double part, double added) const;
  void create(double temperature);
  void scale_heat(class FixGPPMD *md);
  void zero();
};

} // namespace LAMMPS_NS

#endif
