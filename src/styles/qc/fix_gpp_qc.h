#ifdef FIX_CLASS
// clang-format off
FixStyle(gpp/qc,FixGPPQC);
// clang-format on
#else

#ifndef LMP_FIX_GPP_QC_H
#define LMP_FIX_GPP_QC_H

#include "host/core.h"
#include "packets/participant.h"

#include "fix.h"

#include <memory>

namespace LAMMPS_NS {

class FixGPPQC : public Fix, public gpp::Participant {
public:
  FixGPPQC(LAMMPS *lmp, int narg, char **arg);
  ~FixGPPQC() override;
  static FixGPPQC *find(LAMMPS *lmp); // NULL if there is none

  gpp::Traits traits() const override;
  int64_t site_of(int i) const override;
  bool has_free_sites(int i) const override;
  double hidden_sites(int type) const override;
  gpp_hidden_atoms hidden_atoms() const override;
  void close(const gpp_packets & /*packets*/) override;
  void follow_atoms() override;
  bool take_constraints(const std::function<void(double (*)[3])> &find_free) override;
  bool evaluate(gpp_model *model, const gpp_request &request, gpp_result &result) override;
  double memory_usage() override { return static_cast<double>(gpp_qc_workspace_bytes(core)); }
  void describe(gpp_system &system) override;
  // Strains count only in a relaxed system.
  bool refine(bool relaxed) override;
  void diagnose() override;
  bool adapts() const { return refinement.margin > 0; }

  gpp::Handle<gpp_qc, gpp_qc_destroy> core;
  // The core reaches other ranks through the pair style, and so is dropped with that.
  bool has_core();
  // LAMMPS's factor from mass a volume to density. Thermo's is scaled to count the hidden atoms.
  const double plain_density;

  int setmask() override { return FixConst::POST_RUN; }
  void post_run() override { compute_vector(0); }
  void post_constructor() override;
  void init() override;
  double compute_vector(int n) override;

private:
  gpp_qc_settings settings{true, 0};
  gpp_refinement refinement{INFINITY, INFINITY, 0};
  std::weak_ptr<const bool> pair_lifetime;
  double chosen_bins = 0; // their size
  bool coarsens = false;
  bool checks_lists = false, checks_constraints = false; // on the next occasion
  int64_t weighed_layout = -1;
  gpp_qc_summary summary{};                         // the last that the core gave
  bool has_coarsened = false, has_reviewed = false; // at the end of this relaxation
  bigint lean_count = 0;                            // of the atoms, after the last try
  gpp_qc_diagnostics diagnostics{};                 // of the last relaxation

  void refuse_unfit_solvers() const;
  bool adapt(bool relaxed);
  bool coarsen();
  void make_core();
  void scale_density();
  void limit_bins();
  void release_bins();
};

} // namespace LAMMPS_NS

#endif
#endif
