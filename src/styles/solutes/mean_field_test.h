// Warns where a mean field describes the shares poorly.
#ifndef LMP_GPP_MEAN_FIELD_TEST_H
#define LMP_GPP_MEAN_FIELD_TEST_H

#include "host/core.h"

#include "pointers.h"

#include <string>

namespace LAMMPS_NS::gpp {

class MeanFieldTest : protected Pointers {
public:
  MeanFieldTest(LAMMPS *lmp, const char *command) : Pointers(lmp), command(command) {}

  void forget() { // at the start of a run
    tested_susceptibility = 0;
    has_warned = false;
  }
  bool has_tested() const { return tested_susceptibility != 0; }
  // Tests the species of the trade, unless little has changed since the last test. An early test is
  // always made, and does not count as one. Collective.
  void test(const gpp_trade &trade, bool is_early);

private:
  std::string command;
  double tested_susceptibility = 0;
  bool has_warned = false;
};

} // namespace LAMMPS_NS::gpp

#endif
