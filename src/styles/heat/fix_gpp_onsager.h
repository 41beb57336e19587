#ifdef FIX_CLASS
// clang-format off
FixStyle(gpp/onsager,FixGPPOnsager);
// clang-format on
#else

#ifndef LMP_FIX_GPP_ONSAGER_H
#define LMP_FIX_GPP_ONSAGER_H

#include "host/core.h"
#include "packets/participant.h"

#include "fix.h"

#include <vector>

namespace LAMMPS_NS {

class FixGPPOnsager : public Fix, public gpp::Participant {
public:
  FixGPPOnsager(LAMMPS *lmp, int narg, char **arg);
  ~FixGPPOnsager() override;
  static FixGPPOnsager *find(LAMMPS *lmp); // NULL if there is none

  double power_gained(int i) const { return array_atom[i][3]; } // at the end of the last step

  gpp::Traits traits() const override;
  void advance(const gpp::Relax &relax) override;

  int setmask() override { return 0; }
  void init() override;
  void init_list(int /*id*/, class NeighList *list) override { full_list = list; }
  void setup(int vflag) override;
  double compute_vector(int n) override;
  void write_restart(FILE *file) override;
  void restart(char *buffer) override;

  void grow_arrays(int capacity) override;
  void copy_arrays(int from, int to, int deleting) override;
  int pack_exchange(int i, double *buffer) override;
  int unpack_exchange(int i, double *buffer) override;

private:
  enum { GIVEN, TAKEN, GIVING, TAKING, ENTROPY_PRODUCTION, COEFFICIENT, SUBSTEPS, OUTPUTS };
  std::vector<int> extensive{1, 1, 1, 1, 1, 0, 0};

  double cutoff;
  double strength = 0;           // A0 or κ, as given
  std::vector<double> strengths; // the same by pair of types
  bool by_conductivity = false;
  double conductivity_per_coefficient = 0; // measured once, if κ was given
  std::vector<double> coefficients;
  gpp_transport_settings settings{true, false, 1e-3};

  gpp::Handle<gpp_transport, gpp_transport_destroy> core;
  gpp_transport_totals totals{};
  gpp_heat_report report{};
  std::vector<gpp_heat_ledger> ledger;
  class NeighList *full_list = nullptr;

  double read_strength(const std::string &keyword, const char *text) const;
  void read_types(const std::string &text, int &first, int &last) const;
  void read_keywords(int narg, char **arg);
  void update_report();
  gpp_conductor conductor();
  void refuse_zero_kelvin() const;
};

} // namespace LAMMPS_NS

#endif
#endif
