#ifdef FIX_CLASS
// clang-format off
FixStyle(gpp/qc,FixGPPQC);
// clang-format on
#else

#ifndef LMP_FIX_GPP_QC_H
#define LMP_FIX_GPP_QC_H

#include "gpp_core.h"

#include "fix.h"

#include <array>
#include <vector>

namespace LAMMPS_NS {

class FixGPPQC : public Fix {
public:
  FixGPPQC(LAMMPS *lmp, int narg, char **arg);
  ~FixGPPQC() override;
  static FixGPPQC *find(LAMMPS *lmp); // NULL if there is none

  // Brings the core up to date with the repatoms, and sets their weights. Collective, as is the
  // rest.
  void follow_atoms();

  // Refines the mesh if it adapts and needs it, and says whether it did. Strains count only in a
  // `relaxed` system. The neighbour lists are then out of date.
  bool adapt(bool relaxed);
  bool adapts() const { return refinement.margin > 0; }

  GPPHandle<gpp_qc, gpp_qc_destroy> core;

  int setmask() override { return 0; }
  void post_constructor() override;
  void init() override;
  double compute_vector(int n) override;

private:
  gpp_qc_settings settings{true, 0};
  gpp_refinement refinement{};
  std::vector<std::array<int, 3>> images;
  int64_t layout = -1;
  bool chose_bins = false;

  void refuse_unfit_solvers() const;
  void limit_bins();
  void release_bins();
};

} // namespace LAMMPS_NS

#endif
#endif
