#ifdef PAIR_CLASS
// clang-format off
PairStyle(eam/gpp,PairEAMGPP<PairEAM>);
PairStyle(eam/alloy/gpp,PairEAMGPP<PairEAMAlloy>);
PairStyle(eam/fs/gpp,PairEAMGPP<PairEAMFS>);
// clang-format on
#else

#ifndef LMP_PAIR_EAM_GPP_H
#define LMP_PAIR_EAM_GPP_H

#include "host/core.h"
#include "host/files.h"
#include "host/versions.h"
#include "pair/pair_gpp.h"

#include "atom.h"
#include "pair_eam_alloy.h"
#include "pair_eam_fs.h"

namespace LAMMPS_NS {

template <class Stock> class PairEAMGPP : public PairStyleGPP<Stock> {
public:
  explicit PairEAMGPP(LAMMPS *lmp) : PairEAMGPP(lmp, gpp::EAMIsVirtualBase<Stock>()) {}

  void coeff(int narg, char **arg) override {
    if (narg > 2)
      gpp::check_text_file(this->lmp, "Pair_coeff", utils::get_potential_file_path(arg[2]));
    PairStyleGPP<Stock>::coeff(narg, arg);
  }

private:
  std::vector<gpp_spline> pair_splines, density_splines;

  PairEAMGPP(LAMMPS *lmp, std::true_type /*virtual base*/)
      : PairEAM(lmp), PairStyleGPP<Stock>(lmp) {}
  PairEAMGPP(LAMMPS *lmp, std::false_type /*virtual base*/) : PairStyleGPP<Stock>(lmp) {}

  static gpp_spline view(double **rows, int count, double inverse_step, double linear_from) {
    return {reinterpret_cast<const double(*)[7]>(rows[0]), count, inverse_step, linear_from};
  }

  PairGPP::Source describe() override {
    const double reach = this->init_stock_pair(1, 1);
    pair_splines.clear();
    density_splines.clear();
    for (int n = 0; n < this->nz2r; n++)
      pair_splines.push_back(view(this->z2r_spline[n], this->nr, this->rdr, INFINITY));
    for (int n = 0; n < this->nrhor; n++)
      density_splines.push_back(view(this->rhor_spline[n], this->nr, this->rdr, INFINITY));

    PairGPP::Source source;
    for (int i = 1; i <= this->atom->ntypes; i++) {
      source.embedding.push_back(
          view(this->frho_spline[this->type2frho[i]], this->nrho, this->rdrho, this->rhomax));
      for (int j = 1; j <= this->atom->ntypes; j++) {
        source.pair.push_back({gpp_spline_over_r, &pair_splines[this->type2z2r[i][j]], 0, reach});
        source.density.push_back(
            {gpp_spline_at, &density_splines[this->type2rhor[j][i]], 0, reach});
      }
    }
    return source;
  }
};

} // namespace LAMMPS_NS

#endif
#endif
