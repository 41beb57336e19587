// Which types jump under a fix gpp/diffuse, and how often: as the script says, or as a ball shows.
#ifndef LMP_GPP_JUMP_RATES_H
#define LMP_GPP_JUMP_RATES_H

#include "host/core.h"
#include "host/value.h"

#include "pointers.h"

#include <array>
#include <map>
#include <string>

namespace LAMMPS_NS::gpp {

class JumpRates : protected Pointers {
public:
  JumpRates(LAMMPS *lmp, const char *command) : Pointers(lmp), command(command) {}

  // Reads the keyword rate or barrier at arg[0], and returns the number of its arguments.
  int read(int narg, char **arg);
  // An atom type, or an error.
  int read_type(const std::string &keyword, const char *text) const;

  // The rest is collective. The first gives a bit for each type that moves. The diffuser's own are
  // those that reservoirs give.
  unsigned find_types(const gpp_diffuser &diffuser);
  // Sets `rates` for the present state. A rate that was found is found again once the temperature
  // has changed much.
  void update(const gpp_diffuser &diffuser);

  unsigned hosts = 0; // a bit for each type whose sites take no part, beside interstitial ones
  std::array<gpp_jump_rate, GPP_COLUMNS> rates{};
  std::array<double, GPP_COLUMNS> at_mean_temperature{};

  // The rates that were found, by type, for restart files. The temperature is 0 where there is
  // none.
  struct Found {
    gpp_jump_rate rate;
    double temperature;
  };
  std::array<Found, GPP_COLUMNS> found{};

private:
  struct Given {
    Value prefactor, barrier;
  };
  std::string command;
  std::map<int, Given> given;

  void find(const gpp_diffuser &diffuser, int type, double temperature);
};

} // namespace LAMMPS_NS::gpp

#endif
