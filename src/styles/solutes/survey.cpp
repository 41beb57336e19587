#include "solutes/survey.h"

#include "host/errors.h"
#include "packets/atom_vec_gpp.h"

using namespace LAMMPS_NS;

gpp_site_counts gpp::Survey::anchor(const gpp_trade &trade, double roughness) {
  PairGPP *pair = PairGPP::required_by(lmp, command);
  const gpp_packets packets = packets_of(atom);
  const gpp_atoms atoms = pair->listed_atoms();
  std::vector<gpp_site_room> rooms(atoms.total + 1);
  gpp_measure_rooms(&atoms, pair->scales()->spacing, rooms.data());
  drop_anchors(trade);
  gpp_site_request made = request([&](int i) {
    return gpp_trade_pool(&trade, &packets, i) > 0 &&
           !gpp_site_is_in_the_open(&packets, rooms.data(), i);
  });
  made.tolerance *= roughness;
  made.keeps_unused = roughness > 1;
  gpp_site_counts counts{};
  call(lmp, command, gpp_anchor_sites, &core, &made, trade.species, &counts);
  return counts;
}

void gpp::Survey::drop_anchors(const gpp_trade &trade) const {
  const gpp_packets packets = packets_of(atom);
  for (int i = 0; i < packets.count; i++)
    for (int a = 0; a <= packets.species && gpp_trade_pool(&trade, &packets, i) > 0; a++)
      if (gpp_trades(&trade, a)) gpp_site_anchors(&packets, i)[a] = 0;
}

void gpp::Survey::warn_of_marks(const gpp_site_counts &counts) {
  if (counts.marked > 0 && !std::exchange(has_warned, true))
    warn(lmp,
         fmt::format("{}: at {} of {} sites a real atom's relaxation reached beyond the largest "
                     "ball, so their shares may be wrong. Compute gpp/substitute shows which",
                     command, counts.marked, counts.sites));
}
