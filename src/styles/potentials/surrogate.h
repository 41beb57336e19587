// Keeps a fitted surrogate in range, and tells the user how far to trust it.
#ifndef LMP_GPP_SURROGATE_H
#define LMP_GPP_SURROGATE_H

#include "host/core.h"
#include "pair/pair_gpp.h"
#include "potentials/exact.h"

#include "pointers.h"

namespace LAMMPS_NS::gpp {

class Surrogate : protected Pointers {
public:
  Surrogate(LAMMPS *lmp, PairGPP::Wishes &wishes) : Pointers(lmp), wishes(wishes), exact(lmp) {}

  // Call when the parts have changed. The fit is kept if they turn out to be the same potential.
  void serve(const std::string &name, std::vector<Part> parts);
  void swap_fit(gpp_surrogate &other) { std::swap<gpp_surrogate>(model, other); }
  bool is_open_structure() const;
  gpp_potential_source describe();
  gpp_addition addition();
  double reach(double sigma) const; // that the stock parts need of the lists

  // These are collective, and need the lists. The second says whether the functions or the reach
  // have changed.
  gpp_range range(const gpp_atoms &atoms);
  bool renew(const gpp_atoms &atoms);

  // Format 1 of this record is described in doc/formats.md.
  void write_restart(FILE *file) const;
  void read_restart(const std::string &name, FILE *file);

private:
  PairGPP::Wishes &wishes;
  std::string command;
  Exact exact;
  Owned<gpp_surrogate, gpp_surrogate_free> model;
  Owned<gpp_remainder, gpp_remainder_free> remainder;
  std::vector<int64_t> ids;
  bool checked = false, warned = false;

  const int64_t *list_ids();
  double thermal_energy() const;
  bool adopt_fit(int replica);
  int choose_draws() const;
  bool is_thick() const;
  void warn_of_poor_fit();
  void report(gpp_range cause);
};

} // namespace LAMMPS_NS::gpp

#endif
