#ifdef FIX_CLASS
// clang-format off
FixStyle(gpp/mix,FixGPPMix);
// clang-format on
#else

#ifndef LMP_FIX_GPP_MIX_H
#define LMP_FIX_GPP_MIX_H

#include "host/value.h"
#include "packets/participant.h"
#include "solutes/mean_field_test.h"
#include "solutes/survey.h"

#include "fix.h"

#include <array>
#include <map>

namespace LAMMPS_NS {

class FixGPPMix : public Fix, public gpp::Participant {
public:
  FixGPPMix(LAMMPS *lmp, int narg, char **arg);
  int setmask() override { return 0; }
  void init() override;
  double compute_scalar() override;
  double compute_vector(int index) override;

  gpp::Traits traits() const override;
  void diagnose() override;
  unsigned species() const { return trade.species; } // a bit for each
  // With the sites' potentials current. Says whether their shares or anchors have changed.
  bool take_step(const gpp::Relaxation &relaxation);

private:
  gpp_trade trade{};
  std::map<int, gpp::Value> reservoirs; // the chemical potentials, by species
  gpp::Survey survey;
  gpp::MeanFieldTest mean_field;
  bool anchors = true;
  double tolerance = 1e-4;

  // Of the present relaxation.
  struct Course {
    int steps = 0, anchorings = 0;
    bool has_stepped = false, is_anchored = false, has_converged = false;
    double distance = 0, distance_when_anchored = INFINITY, relaxed = 0;
    gpp_site_counts sites{};
    std::array<double, GPP_COLUMNS> tested_shares{}; // the mean ones, at the start or the last test
  } course;

  bool warned_of_steps = false;

  void read_reservoirs(int narg, char **arg, int &next);
  void begin();
  double propose();
  void anchor(const gpp::Relaxation &relaxation);
};

} // namespace LAMMPS_NS

#endif
#endif
