#ifdef PAIR_CLASS
// clang-format off
PairStyle(gpp,PairAnyGPP);
// clang-format on
#else

#ifndef LMP_PAIR_ANY_GPP_H
#define LMP_PAIR_ANY_GPP_H

#include "potentials/pair_hybrid_gpp.h"

namespace LAMMPS_NS {

// Any one stock style, as a hybrid of one part. It is pair_style gpp STYLE, and also STYLE/gpp.
class PairAnyGPP : public PairHybridGPP<PairHybrid> {
public:
  explicit PairAnyGPP(LAMMPS *lmp) : PairHybridGPP(lmp) {}
  // Takes over a stock style of this name, or else refuses it and leaves it alone.
  void adopt(Pair *stock, const std::string &name);
  Pair *release() override;

  // Gives each stock style that has none a form ending in /gpp, which the suffix then finds.
  static void add_names(LAMMPS *lmp);

  void write_data(FILE *file) override { styles[0]->write_data(file); }
  void write_data_all(FILE *file) override { styles[0]->write_data_all(file); }
  void init_style() override;

private:
  void hold(Pair *part, const std::string &name);
  void make_parts(Words words) override;
  Words name_part_in_coefficients(Words words) override;
  void write_parts(FILE *file) override;
  void read_parts(FILE *file, bool ours) override;
};

} // namespace LAMMPS_NS

#endif
#endif
