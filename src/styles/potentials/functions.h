// The functions of pairwise and embedded-atom parts, summed into one potential for the core.
#ifndef LMP_GPP_FUNCTIONS_H
#define LMP_GPP_FUNCTIONS_H

#include "host/core.h"
#include "potentials/part.h"

#include <array>
#include <deque>
#include <map>

namespace LAMMPS_NS::gpp {

class Functions {
public:
  // Whether the parts make one such potential: no type has two embeddings.
  static bool can_sum(const std::vector<Part> &parts);
  // Valid until the next call, or until a part changes.
  gpp_potential_source describe(LAMMPS *lmp, const std::vector<Part> &parts);

private:
  struct TypePair {
    Pair *style;
    int i, j;
  };
  using Summands = std::vector<gpp_summand>;
  std::deque<TypePair> type_pairs;
  std::deque<gpp_force_integral> integrals; // of tables
  std::map<double **, gpp_spline> splines;  // by the stock style's rows
  std::deque<std::vector<std::array<double, 7>>> embedding_rows;
  std::deque<std::pair<Summands, gpp_sum>> sums;
  std::vector<gpp_radial> pair, density;
  std::vector<gpp_spline> embedding;

  gpp_radial pair_function(const Part &part, int i, int j);
  gpp_radial density_function(const Part &part, int i, int j);
  gpp_spline embedding_function(const std::vector<Part> &parts, int i);
  gpp_radial sum(const Summands &summands, double cutoff_if_empty);
};

} // namespace LAMMPS_NS::gpp

#endif
