// The exact harmonic term of a group, with the keywords that choose how it is found.
#ifndef LMP_GPP_PHONONS_H
#define LMP_GPP_PHONONS_H

#include "host/core.h"

#include "pointers.h"

#include <vector>

namespace LAMMPS_NS::gpp {

class Phonons : protected Pointers {
public:
  Phonons(LAMMPS *lmp, std::string command, int probes);

  // Takes probes and seed, and says whether the keyword was one of them.
  bool take_keyword(const std::string &keyword, const std::string &value);
  void check() const; // call in the set-up
  // Collective, and needs the lists of a run.
  gpp_phonon_result find(int groupbit, bool saddle, const double (*tangent)[3] = nullptr);

  int probes;                  // 0 for exact
  std::vector<double> samples; // as gpp_phonon_problem's, from the last call

private:
  std::string command;
  int seed = 1;
};

} // namespace LAMMPS_NS::gpp

#endif
