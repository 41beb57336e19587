#include "solutes/mean_field_test.h"

#include "host/atom_id.h"
#include "host/errors.h"
#include "packets/atom_vec_gpp.h"
#include "pair/pair_gpp.h"

#include "update.h"

using namespace LAMMPS_NS;

namespace {

// A mean field is poor well before its spinodal, where this curvature would vanish.
constexpr double LEAST_CURVATURE = 0.2;
// It is poor too where short-range order would change the shares' logarithm by this.
constexpr double MOST_CORRELATION = 1;
// The stability is tested again once the susceptibility has changed by this part.
constexpr double RETEST = 0.05;

} // namespace

void gpp::MeanFieldTest::test(const gpp_trade &trade, bool is_early) {
  PairGPP *pair = PairGPP::required_by(lmp, command);
  const gpp_packets packets = gpp::packets_of(atom);
  const gpp_ranks ranks = pair->ranks.callbacks();
  const double susceptibility = gpp_trade_susceptibility(&trade, &packets, &ranks);
  const double known = is_early ? 0 : tested_susceptibility;
  if (has_warned || std::abs(susceptibility - known) <= RETEST * known) return;
  if (!is_early) tested_susceptibility = susceptibility;
  std::vector<int64_t> ids(packets.count);
  for (int i = 0; i < packets.count; i++) ids[i] = gpp::atom_id(atom, i);
  const gpp_potentials_source source = {
      pair,
      [](void *own, double strain) {
        const double *virial = static_cast<PairGPP *>(own)->find_potentials(strain).virial;
        return virial[0] + virial[1] + virial[2];
      },
      ids.data()};
  gpp_curvatures found{};
  gpp::call(lmp, command, gpp_trade_curvatures, &trade, &packets, &ranks, &source, &found);
  const auto curved = [](const char *tendency, double curvature) {
    return fmt::format(
        "the alloy tends to {}, as its free energy has only {:.2} of an ideal mixture's curvature",
        tendency, curvature);
  };
  const std::string finding =
      found.uniform < LEAST_CURVATURE
          ? curved(trade.open ? "change its phase" : "demix at this fixed amount", found.uniform)
      : found.lowest < LEAST_CURVATURE ? curved("order or to cluster", found.lowest)
      : found.correlation > MOST_CORRELATION
          ? "neighbouring sites attract or block one another too strongly at these shares"
          : "";
  has_warned = !finding.empty();
  if (has_warned)
    gpp::warn(lmp, fmt::format("{}: on step {} {}. A mean field describes that poorly; check with "
                               "real Monte Carlo, such as fix sgcmc or gcmc",
                               command, update->ntimestep, finding));
}
