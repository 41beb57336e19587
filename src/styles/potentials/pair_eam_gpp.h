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
#include "potentials/functions.h"

#include "atom.h"
#include "pair_eam_alloy.h"
#include "pair_eam_fs.h"

namespace LAMMPS_NS {

template <class Stock> class PairEAMGPP : public PairStyleGPP<Stock> {
public:
  explicit PairEAMGPP(LAMMPS *lmp) : PairEAMGPP(lmp, gpp::EAMIsVirtualBase<Stock>()) {}

  PairEAMGPP(LAMMPS *lmp, Stock &stock) : PairEAMGPP(lmp, stock, gpp::EAMIsVirtualBase<Stock>()) {}

  void coeff(int narg, char **arg) override {
    if (narg > 2)
      gpp::check_text_file(this->lmp, "Pair_coeff", utils::get_potential_file_path(arg[2]));
    PairStyleGPP<Stock>::coeff(narg, arg);
  }

private:
  gpp::Functions functions;

  PairEAMGPP(LAMMPS *lmp, std::true_type /*virtual base*/)
      : PairEAM(lmp), PairStyleGPP<Stock>(lmp) {}
  PairEAMGPP(LAMMPS *lmp, std::false_type /*virtual base*/) : PairStyleGPP<Stock>(lmp) {}
  PairEAMGPP(LAMMPS *lmp, Stock &stock, std::true_type /*virtual base*/)
      : PairEAM(stock), PairStyleGPP<Stock>(lmp, stock) {}
  PairEAMGPP(LAMMPS *lmp, Stock &stock, std::false_type /*virtual base*/)
      : PairStyleGPP<Stock>(lmp, stock) {}

  gpp_potential_source describe() override {
    const auto cutoff_of = [this](int i, int j) { return this->init_stock_pair(i, j); };
    return functions.describe(this->lmp,
                              {{this, gpp::Part::EMBEDDED, 1, this->atom->ntypes, cutoff_of}});
  }
};

} // namespace LAMMPS_NS

#endif
#endif
