#include "pair/handover.h"

#include "pair_hybrid_scaled.h"

#include <array>

using namespace LAMMPS_NS;

namespace {

constexpr std::array<int Pair::*, 9> ABILITIES = {&Pair::born_matrix_enable,
                                                  &Pair::single_enable,
                                                  &Pair::respa_enable,
                                                  &Pair::reinitflag,
                                                  &Pair::no_virial_fdotr_compute,
                                                  &Pair::centroidstressflag,
                                                  &Pair::comm_forward,
                                                  &Pair::comm_reverse,
                                                  &Pair::comm_reverse_off};

struct PairInsides : Pair {
  static void forget_tallies(Pair *style) { style->*(&PairInsides::list_tally_compute) = nullptr; }
};

// The destructors of hybrids ignore copymode.
struct HybridInsides : PairHybridScaled {
  using Own = HybridInsides;
  static void disown(PairHybrid *style) {
    style->*(&Own::nstyles) = style->allocated = 0;
    style->*(&Own::styles) = nullptr;
    style->*(&Own::keywords) = nullptr;
    style->*(&Own::multiple) = style->*(&Own::compute_tally) = nullptr;
    style->*(&Own::special_lj) = style->*(&Own::special_coul) = nullptr;
    style->*(&Own::cutmax_style) = style->svector = nullptr;
    auto *scaled = dynamic_cast<PairHybridScaled *>(style);
    if (!scaled) return;
    scaled->*(&Own::fsum) = scaled->*(&Own::tsum) = nullptr;
    scaled->*(&Own::scaleval) = scaled->*(&Own::atomscale) = nullptr;
    scaled->*(&Own::scaleidx) = scaled->*(&Own::atomvar) = nullptr;
  }
  static void ask_parts(PairHybrid *style) { (style->*(&Own::flags))(); }
};

} // namespace

void gpp::disown(Pair *style) {
  style->set_copymode(1);
  PairInsides::forget_tallies(style);
  if (auto *hybrid = dynamic_cast<PairHybrid *>(style)) HybridInsides::disown(hybrid);
}

gpp::Abilities::Abilities(const Pair *style) {
  for (const auto member : ABILITIES) values.push_back(style->*member);
}

void gpp::Abilities::restore(Pair *style) const {
  for (std::size_t n = 0; n < values.size(); n++) style->*ABILITIES.at(n) = values[n];
  if (auto *hybrid = dynamic_cast<PairHybrid *>(style)) HybridInsides::ask_parts(hybrid);
}
