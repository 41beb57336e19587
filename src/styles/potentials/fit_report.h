// Tells the user of a surrogate's fit, and how far to trust it.
#ifndef LMP_GPP_FIT_REPORT_H
#define LMP_GPP_FIT_REPORT_H

#include "host/core.h"

#include "pointers.h"

#include <set>
#include <vector>

namespace LAMMPS_NS::gpp {

class FitReport : protected Pointers {
public:
  explicit FitReport(LAMMPS *lmp) : Pointers(lmp) {}

  // `earlier` is the fit that this one extends, or NULL.
  void say_fit(const gpp_surrogate &model, const gpp_surrogate *earlier, gpp_range cause);
  void forget() { said.clear(); } // so that all is said again, for another fit

  // These say each thing once for a fit. `shares` are those of the types.
  void assess(const std::string &command, const gpp_surrogate &model,
              const std::vector<double> &shares, double thermal_energy, int draws);
  void warn_of_range(const std::string &command, const gpp_surrogate &model, gpp_range range,
                     double thermal_energy);

  // Sentences on what the last assessment found wrong, each after a space.
  const std::string &warnings() const { return found; }

private:
  std::set<std::string> said;
  std::string found;

  bool is_new(const std::string &topic) { return said.insert(topic).second; }
  void say(const std::string &text) const;
};

} // namespace LAMMPS_NS::gpp

#endif
