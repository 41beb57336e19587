#ifdef PAIR_CLASS
// clang-format off
PairStyle(lj/cut/gpp,PairPairwiseGPP<PairLJCut>);
PairStyle(morse/gpp,PairPairwiseGPP<PairMorse>);
PairStyle(table/gpp,PairPairwiseGPP<PairTable>);
// clang-format on
#else

#ifndef LMP_PAIR_PAIRWISE_GPP_H
#define LMP_PAIR_PAIRWISE_GPP_H

#include "host/core.h"
#include "pair/pair_gpp.h"
#include "potentials/functions.h"

#include "atom.h"
#include "pair_lj_cut.h"
#include "pair_morse.h"
#include "pair_table.h"

namespace LAMMPS_NS {

// These styles have restart records of their own. Other pairwise ones go through PairAnyGPP.
template <class Stock> class PairPairwiseGPP : public PairStyleGPP<Stock> {
public:
  using PairStyleGPP<Stock>::PairStyleGPP;

private:
  gpp::Functions functions;

  gpp_potential_source describe() override {
    const auto cutoff_of = [this](int i, int j) { return this->init_stock_pair(i, j); };
    return functions.describe(this->lmp,
                              {{this, gpp::Part::PAIRWISE, 1, this->atom->ntypes, cutoff_of}});
  }
};

} // namespace LAMMPS_NS

#endif
#endif
