// Keeps a fitted surrogate in range of the sample.
#ifndef LMP_GPP_SURROGATE_H
#define LMP_GPP_SURROGATE_H

#include "host/core.h"
#include "pair/pair_gpp.h"
#include "potentials/exact.h"
#include "potentials/fit_report.h"

#include "pointers.h"

namespace LAMMPS_NS::gpp {

class Surrogate : protected Pointers {
public:
  Surrogate(LAMMPS *lmp, PairGPP::Wishes &wishes)
      : Pointers(lmp), wishes(wishes), exact(lmp), report(lmp) {}

  // Call when the parts have changed. The fit is kept if they turn out to be the same potential.
  void serve(const std::string &name, std::vector<Part> parts);
  void swap_fit(gpp_surrogate &other);
  bool is_open_structure() const { return gpp_surrogate_is_open(&model); }
  std::string poor_fit() const { return report.warnings(); }
  gpp_potential_source describe();
  gpp_addition addition();
  const gpp_remainder *remainder_of_fit() const { return &remainder; }
  double reach(double sigma) const; // that the stock parts need of the lists

  // These are collective, and need the lists. The first is for a relaxed state, which then rests on
  // the fit. The second says whether the functions or the reach have changed.
  bool accepts(const gpp_atoms &atoms);
  bool renew(const gpp_atoms &atoms, const std::function<void()> &before_shift);

  // For gpp/surrogate. These are collective, and need no lists. `wanted` is above 0 for each type
  // that is to be fitted beside those present. The second says whether the functions have changed.
  void adopt(const std::string &name, const std::vector<double> &record);
  bool fit(const std::string &name, gpp_fit_range range, bool afresh, std::vector<double> wanted);
  void freeze(bool frozen) { model.is_frozen = frozen; }
  std::vector<double> record() const;

  // This record is described in doc/formats.md.
  void write_restart(FILE *file) const;
  void read_restart(const std::string &name, FILE *file);

private:
  using Model = Owned<gpp_surrogate, gpp_surrogate_free>;
  PairGPP::Wishes &wishes;
  std::string command;
  Exact exact;
  FitReport report;
  Model model;
  Owned<gpp_remainder, gpp_remainder_free> remainder;
  std::vector<int64_t> ids;
  std::vector<double> shares; // by type, as of the last look at the atoms
  double thermal_energy = 0;  // likewise, of the hottest atom
  bool checked = false;       // against the potential
  bool has_results = false;   // that a new fit would shift

  const int64_t *list_ids();
  gpp_specimen look_at_atoms();
  void check_potential(bool may_be_frozen);
  gpp_range range(const gpp_atoms &atoms);
  bool follow(const gpp_atoms &atoms, gpp_range cause, const std::function<void()> &before_shift);
  void add_types(const std::string &name, Model &target, const std::vector<double> &wanted);
  bool adopt_fit(int replica);
  int choose_draws() const;
};

} // namespace LAMMPS_NS::gpp

#endif
