#ifdef FIX_CLASS
// clang-format off
FixStyle(gpp/diffuse,FixGPPDiffuse);
// clang-format on
#else

#ifndef LMP_FIX_GPP_DIFFUSE_H
#define LMP_FIX_GPP_DIFFUSE_H

#include "packets/participant.h"
#include "solutes/jump_rates.h"
#include "solutes/mean_field_test.h"
#include "solutes/survey.h"

#include "fix.h"

namespace LAMMPS_NS {

class FixGPPDiffuse : public Fix, public gpp::Participant {
public:
  FixGPPDiffuse(LAMMPS *lmp, int narg, char **arg);
  ~FixGPPDiffuse() override;

  gpp::Traits traits() const override;
  bool equilibrate(const gpp::Relaxation &relaxation) override;
  void advance(const gpp::Relax &relax) override;
  void diagnose() override;

  int setmask() override { return 0; }
  void init() override;
  void setup(int vflag) override;
  double compute_vector(int index) override;
  void write_restart(FILE *file) override;
  void restart(char *buffer) override;

  void grow_arrays(int capacity) override;
  void set_arrays(int i) override;
  void copy_arrays(int from, int to, int deleting) override;
  int pack_exchange(int i, double *buffer) override;
  int unpack_exchange(int i, double *buffer) override;

private:
  double cutoff = 0, tolerance = 0.01;
  bool anchors = true;
  gpp::JumpRates rates;
  gpp::Survey survey;
  gpp::MeanFieldTest mean_field;
  std::vector<gpp_reservoir> reservoirs;
  std::vector<gpp::Value> chemical_potentials; // by reservoir, as are the next two
  std::vector<double> passed, passing;
  std::vector<int> extensive;

  gpp::Handle<gpp_diffusion, gpp_diffusion_destroy> core;
  gpp_diffusion_totals totals{};
  unsigned types = 0; // that move in this run
  bool is_prepared = false;
  gpp_site_counts anchored{};
  int record_size;
  std::vector<double> records;
  std::vector<int> own_mask;

  double *record(std::size_t i) { return records.data() + i * record_size; }
  int read_reservoir(int narg, char **arg);
  gpp_diffuser diffuser();
  int *mask();
  gpp_trade trade();
  void check_sites();
  void follow_state();
  bool renew_anchors();
  gpp_diffusion_report find_flows();
};

} // namespace LAMMPS_NS

#endif
#endif
