#ifndef LMP_GPP_MEASUREMENT_H
#define LMP_GPP_MEASUREMENT_H

#include "host/core.h"
#include "verify/interlude.h"

namespace LAMMPS_NS::gpp {

// Hands the crystal to the core, which strains and warms it without any fix.
class Measurement : Interlude {
public:
  struct Outcome {
    gpp_properties properties;
    double nonlinearity;
    bool converged;
    std::string warning; // of the packets' state
  };

  Measurement(LAMMPS *lmp, const std::string &command) : Interlude(lmp, command) {}
  Outcome run(double strain); // collective

private:
  double find_temperature() const;
  void bring_to(double temperature);
  gpp_response respond(double strain, bool tests_modes);
};

} // namespace LAMMPS_NS::gpp

#endif
