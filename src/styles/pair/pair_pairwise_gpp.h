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

#include "atom.h"
#include "pair_lj_cut.h"
#include "pair_morse.h"
#include "pair_table.h"

#include <algorithm>

namespace LAMMPS_NS {

// Any stock style that answers single() fits here.
template <class Stock> class PairPairwiseGPP : public PairStyleGPP<Stock> {
public:
  using PairStyleGPP<Stock>::PairStyleGPP;

private:
  struct TypePair {
    Stock *style;
    int i, j;
  };
  std::vector<TypePair> type_pairs;

  static gpp_sample sample(const void *data, double r) {
    const auto *types = static_cast<const TypePair *>(data);
    double force_over_r = 0;
    const double energy = types->style->single(0, 0, types->i, types->j, r * r, 0, 1, force_over_r);
    return {energy, -force_over_r * r};
  }

  double inner_cutoff([[maybe_unused]] int i, [[maybe_unused]] int j) const {
    if constexpr (std::is_same_v<Stock, PairTable>)
      return (1 + 1e-12) * std::sqrt(this->tables[this->tabindex[i][j]].innersq);
    return 0;
  }

  PairGPP::Source describe() override {
    const int types = this->atom->ntypes;
    PairGPP::Source source;
    type_pairs.resize(static_cast<std::size_t>(types) * types);
    source.pair.resize(type_pairs.size());
    for (int i = 1; i <= types; i++)
      for (int j = i; j <= types; j++) {
        const double reach = this->init_stock_pair(i, j);
        const int upper = (i - 1) * types + j - 1, lower = (j - 1) * types + i - 1;
        type_pairs[upper] = {this, i, j};
        source.pair[upper] =
            source.pair[lower] = {sample, &type_pairs[upper], inner_cutoff(i, j), reach};
      }
    return source;
  }
};

} // namespace LAMMPS_NS

#endif
#endif
