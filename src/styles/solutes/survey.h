// Holds the core's survey of sites, and starts it afresh when its values no longer hold.
#ifndef LMP_GPP_SURVEY_H
#define LMP_GPP_SURVEY_H

#include "host/core.h"
#include "pair/pair_gpp.h"

#include "pointers.h"

#include <memory>
#include <utility>
#include <vector>

namespace LAMMPS_NS::gpp {

// Of fingerprints. That is a strain of 1e-3, which changes an anchor by about 1 %.
constexpr double ANCHORS_ALIKE = 5e-3;

class Survey : protected Pointers {
public:
  // `tolerance` is the usual one of fingerprints.
  Survey(LAMMPS *lmp, std::string command, double tolerance)
      : Pointers(lmp), command(std::move(command)), tolerance(tolerance) {}

  Owned<gpp_site_survey, gpp_site_survey_free> core;
  double alike = 1; // the user's factor on that

  // For the owned atoms that `is_wanted`. It is valid until the next call.
  template <class Test> gpp_site_request request(Test is_wanted) {
    PairGPP *pair = PairGPP::required_by(lmp, command);
    gpp_site_request made = pair->site_request(command);
    std::vector<double> now(atom->mass + 1, atom->mass + 1 + atom->ntypes);
    now.insert(now.end(),
               {static_cast<double>(pair->tabulations), made.model.correlates ? 1.0 : 0.0});
    if (std::exchange(conditions, now) != now || source.lock() != pair->lifetime)
      gpp_site_survey_free(&core);
    source = pair->lifetime;
    wanted = std::make_unique<bool[]>(atom->nlocal + 1);
    for (int i = 0; i < atom->nlocal; i++) wanted[i] = is_wanted(i);
    made.wanted = wanted.get();
    made.tolerance = alike * tolerance;
    return made;
  }

  // These act on the species and sites of a trade. The first needs the potentials, and takes sites
  // to be alike within `roughness` times the tolerance. It is collective.
  gpp_site_counts anchor(const gpp_trade &trade, double roughness);
  void drop_anchors(const gpp_trade &trade) const;
  void warn_of_marks(const gpp_site_counts &counts);
  bool has_warned = false;

private:
  std::string command;
  double tolerance;
  std::unique_ptr<bool[]> wanted;
  std::vector<double> conditions;
  std::weak_ptr<const bool> source;
};

} // namespace LAMMPS_NS::gpp

#endif
