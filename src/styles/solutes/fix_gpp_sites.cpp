#include "solutes/fix_gpp_sites.h"

#include "host/errors.h"
#include "host/fix_gpp_log.h"
#include "host/replicas.h"
#include "packets/atom_vec_gpp.h"
#include "packets/mesh_record.h"
#include "pair/fix_gpp_lists.h"
#include "pair/pair_gpp.h"
#include "solutes/fix_gpp_diffuse.h"
#include "solutes/fix_gpp_mix.h"

#include "atom.h"
#include "error.h"
#include "force.h"
#include "modify.h"
#include "update.h"

using namespace LAMMPS_NS;

namespace {

constexpr const char *NAME = "Occupancies";
// In kB·T: what an atom on a settled site may still gain.
constexpr double SETTLED = 1e-3;
// The forces on all of them are to stay below this part of the solver's.
constexpr double NEGLIGIBLE = 0.03;
// Of the solver's residual over k·d. Below it, single precision does not serve for that.
constexpr double NOISY = 1e-5;
// A site on a flat ridge may drift for long. So it gets so many steps at a time, and in a
// relaxation. A rough one leaves the rest to those that follow.
constexpr int STEPS_AT_A_TIME = 30, MOST_STEPS = 300, ROUGH_STEPS = 3;

} // namespace

void FixGPPSites::init() {
  if (!gpp::has_occupancies(atom)) return;
  const gpp_packets packets = gpp::packets_of(atom);
  for (int i = 0; i < packets.count; i++) gpp_site_derive(&packets, i);
  if (update->whichflag != 0) refuse_obstacles();
}

void FixGPPSites::refuse_obstacles() const {
  const auto *pair = dynamic_cast<PairGPP *>(force->pair);
  std::string obstacle =
      !pair || pair->bare ? fmt::format("real MD or a stock pair style, here {}", force->pair_style)
      : pair->has_surrogate()
          ? fmt::format("the surrogate that pair_style {} needs", force->pair_style)
      : pair->wishes.rule == GPP_STROUD3 ? "average stroud3"
      : force->pair->tail_flag           ? "pair_modify tail yes"
      : gpp::find_mesh(lmp)              ? "a mesh"
      : gpp::in_band(lmp)                ? "neb"
                                         : "";
  for (const char *style : {"gpp/dynamics", "gpp/rate"})
    if (!modify->get_fix_by_style(style).empty()) obstacle = fmt::format("fix {}", style);
  if (!obstacle.empty())
    error->all(FLERR,
               "{} do not work with {}; draw real atoms with gpp/sample first, or use compute "
               "gpp/substitute on real atoms",
               NAME, obstacle);
}

// A fix may have added atoms, or changed their types.
void FixGPPSites::close(const gpp_packets &packets) {
  for (int i = 0; i < packets.count && packets.shares; i++)
    if (packets.known_type[i] != packets.type[i]) gpp_site_derive(&packets, i);
}

void FixGPPSites::post_run() {
  auto *pair = dynamic_cast<PairGPP *>(force->pair);
  if (gpp::has_occupancies(atom) && pair && pair->has_evaluated() &&
      !modify->get_compute_by_style("^gpp/occupancy").empty())
    pair->find_potentials();
}

// A fix pushes a site as it would a whole atom, and nothing would hold one that is almost empty.
void FixGPPSites::refuse_loads(const gpp_result &result) const {
  const gpp_scales *scales = PairGPP::required_by(lmp, NAME)->scales();
  const gpp_packets packets = gpp::packets_of(atom);
  std::string fault;
  for (int i = 0; i < packets.count; i++)
    for (int c = 0; c < 3 && gpp_site_is_almost_empty(&packets, i); c++)
      if (std::abs(atom->f[i][c]) >
          2 * std::abs(result.gradient[i][c]) +
              (NOISY + packets.weight[i] / 10) * scales->stiffness * scales->spacing)
        fault = fmt::format("{}: a fix pushes site {}, which is almost empty; leave such sites out "
                            "of the groups of loads",
                            NAME, atom->tag[i]);
  gpp::raise_if_any(lmp, fault);
}

// Says whether any site has moved.
bool FixGPPSites::settle(const gpp::Relaxation &relaxation) {
  PairGPP *pair = PairGPP::required_by(lmp, NAME);

  const gpp_precision precision =
      relaxation.has_ended ||
              relaxation.residual > NOISY * pair->scales()->stiffness * pair->scales()->spacing
          ? GPP_SINGLE
          : GPP_DOUBLE;
  for (int step = 0;; step++, settling_steps++) {
    const gpp_result &result = pair->probe(gpp::triples(atom->x), precision);
    if (step == 0) refuse_loads(result);
    const gpp_atoms atoms = pair->listed_atoms();
    const gpp_packets packets = gpp::packets_of(atom);
    std::vector<gpp_site_room> rooms(atoms.total + 1);
    gpp_measure_rooms(&atoms, pair->scales()->spacing, rooms.data());
    const gpp_unsettled left = gpp_settle_empty_sites(
        &atoms, &packets, pair->scales(), pair->potential(), &result, rooms.data(), false);
    const bool is_quiet =
        relaxation.has_ended ||
        left.force <= NEGLIGIBLE * std::max(relaxation.residual, relaxation.tolerance);
    if ((left.gain < SETTLED && is_quiet) || step == STEPS_AT_A_TIME ||
        settling_steps == (relaxation.is_rough ? ROUGH_STEPS : MOST_STEPS))
      return step > 0;
    gpp_settle_empty_sites(&atoms, &packets, pair->scales(), pair->potential(), &result,
                           rooms.data(), true);
    FixGPPLists::install(lmp)->follow_widths();
    FixGPPLists::install(lmp)->refresh_for_pair();
  }
}

bool FixGPPSites::equilibrate(const gpp::Relaxation &relaxation) {
  if (!gpp::has_occupancies(atom)) return false;
  const gpp_packets packets = gpp::packets_of(atom);
  int has_empty = 0;
  for (int i = 0; i < packets.count; i++)
    has_empty |= gpp_site_is_almost_empty(&packets, i) && !gpp_packet_is_point(&packets, i);
  MPI_Allreduce(MPI_IN_PLACE, &has_empty, 1, MPI_INT, MPI_MAX, world);
  if (relaxation.is_new) settling_steps = 0;
  bool changed = has_empty && settle(relaxation);
  for (FixGPPMix *mix : gpp::find_fixes<FixGPPMix>(lmp)) {
    PairGPP::required_by(lmp, NAME)->find_potentials();
    changed |= mix->take_step(relaxation);
  }
  return changed;
}

void FixGPPSites::diagnose() {
  if (!gpp::has_occupancies(atom)) return;
  PairGPP *pair = PairGPP::required_by(lmp, NAME);
  const gpp_atoms atoms = pair->listed_atoms();
  const double merged = gpp_count_merged_sites(&atoms, pair->scales()->spacing);
  if (merged > 0)
    gpp::warn_once(
        lmp,
        fmt::format("{}: on step {}, {} pairs of sites lie in one hollow, which then counts twice. "
                    "Remove one of each with delete_atoms overlap, and relax again",
                    NAME, update->ntimestep, merged),
        "merged sites");
  if (!gpp::find_fix<FixGPPMix>(lmp) && !gpp::find_fix<FixGPPDiffuse>(lmp))
    gpp::say_once(lmp,
                  "without fix gpp/mix the occupancies stay as they are, and get no new anchors");
}
