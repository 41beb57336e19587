// A stock pair style as a part of the potential.
#ifndef LMP_GPP_PART_H
#define LMP_GPP_PART_H

#include "pair.h"

#include <algorithm>
#include <string>
#include <vector>

namespace LAMMPS_NS::gpp {

struct Part {
  enum Kind { PAIRWISE, EMBEDDED, OTHER };

  Pair *style;
  Kind kind;
  double factor;
  int types;
  std::vector<double> cutoffs; // by pair of types; 0 where the part does not act

  // `cutoff_of` is asked for types i <= j, from 1.
  template <class Cutoff>
  Part(Pair *style, Kind kind, double factor, int types, Cutoff cutoff_of)
      : style(style), kind(kind), factor(factor), types(types),
        cutoffs(static_cast<std::size_t>(types) * types) {
    for (int i = 1; i <= types; i++)
      for (int j = i; j <= types; j++)
        cutoffs[(i - 1) * types + j - 1] = cutoffs[(j - 1) * types + i - 1] = cutoff_of(i, j);
  }

  double cutoff(int i, int j) const { return cutoffs[(i - 1) * types + j - 1]; }
  double longest_cutoff() const { return *std::max_element(cutoffs.begin(), cutoffs.end()); }
  bool acts_on(int i) const {
    for (int j = 1; j <= types; j++)
      if (cutoff(i, j) > 0) return true;
    return false;
  }
};

// Without the endings /gpp and /omp, and without /opt unless LAMMPS has that style.
std::string plain_name(const LAMMPS *lmp, std::string name);

// Refuses, in the name of `command`, a style that cannot be averaged at all.
Part::Kind kind_of(LAMMPS *lmp, const std::string &command, Pair *style, const std::string &name);

// Likewise for each part of a stock hybrid, or else for the style itself.
void refuse_parts(LAMMPS *lmp, const std::string &command, Pair *style, const std::string &name);

} // namespace LAMMPS_NS::gpp

#endif
