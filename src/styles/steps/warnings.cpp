#include "steps/warnings.h"

#include "host/errors.h"
#include "host/fix_gpp_log.h"
#include "host/lookup.h"
#include "packets/atom_vec_gpp.h"
#include "pair/pair_gpp.h"

#include "compute.h"
#include "update.h"

#include <algorithm>

using namespace LAMMPS_NS;

void gpp::warn_of_fluctuations(LAMMPS *lmp) {
  const auto warning = [lmp](const char *kind, const std::string &style, const char *consequence) {
    warn_once(lmp, fmt::format("{} {} sees mean positions and no thermal fluctuations, so {}. For "
                               "fluctuations use MD; "
                               "gpp/sample starts it from the packets",
                               kind, style, consequence));
  };
  for (const Compute *compute : lmp->modify->get_compute_list()) {
    const auto is_any = [compute](std::initializer_list<const char *> patterns) {
      return std::any_of(patterns.begin(), patterns.end(), [compute](const char *pattern) {
        return utils::strmatch(compute->style, pattern);
      });
    };
    if (is_any({"^msd"}))
      warning("Compute", compute->style, "it shows no vibration and no diffusion");
    if (is_any({"^vacf", "^heat/flux"}))
      warning("Compute", compute->style, "its values mean nothing");
    if (is_any({"^born/matrix"}))
      warning("Compute", compute->style,
              "the fluctuation formula makes the moduli too stiff; strain the box instead");
    if (is_any({"^rdf$", "^adf$", "^xrd$", "^saed$", "^entropy/atom$"}))
      warning("Compute", compute->style, "its peaks are as sharp as at 0 K");
  }
  for (const Fix *fix : lmp->modify->get_fix_by_style("^ave/correlate"))
    warning("Fix", fix->style, "Green-Kubo formulas mean nothing");
}

std::string gpp::warning_of_state(LAMMPS *lmp) {
  PairGPP *pair = PairGPP::required_by(lmp, "GPP");
  const gpp_atoms atoms = pair->atoms();
  const gpp_packets packets = packets_of(lmp->atom);
  double ratio = 0;
  call(lmp, "GPP", gpp_lindemann_ratio, &atoms, &packets, pair->scales()->spacing, &ratio);
  // The test of soft modes is for dense crystals, and open ones have their own warning.
  if (ratio <= GPP_LINDEMANN_LIMIT)
    return !pair->is_open_structure() &&
                   gpp_hides_soft_mode(&packets, pair->scales()->spacing, &atoms.ranks)
               ? "the crystal has a soft mode that the packets hide, so MD may be softer or change "
                 "its structure"
               : "";
  return fmt::format("the packets are as wide as {:.3} of their bonds, and metals melt near {} "
                     "(Lindemann's limit)",
                     ratio, GPP_LINDEMANN_LIMIT);
}

void gpp::warn_of_state(LAMMPS *lmp) {
  constexpr const char *topic = "doubtful state";
  if (install_fix<FixGPPLog>(lmp, "LOG")->topics.count(topic)) return;
  const std::string warning = warning_of_state(lmp);
  if (!warning.empty())
    warn_once(lmp,
              fmt::format("GPP: MD may not keep the state of step {}: {}. Check with gpp/verify",
                          lmp->update->ntimestep, warning),
              topic);
}

void gpp::warn_of_slip(LAMMPS *lmp, gpp_slip_verdict verdict) {
  if (verdict == GPP_SMOOTH_STEP) return;
  PairGPP *pair = PairGPP::required_by(lmp, "GPP");
  const gpp_packets packets = packets_of(lmp->atom);
  const gpp_atoms atoms = pair->atoms();
  if (!gpp_heat_aids_slip(&packets, pair->scales()->spacing, &atoms.ranks)) return;
  if (verdict == GPP_TOO_LONG_TO_TELL)
    warn_once(
        lmp,
        fmt::format(
            "GPP: step {} moved atoms so far against their neighbours that it may hide a slip, "
            "which MD would have made under less load. Take smaller load steps",
            lmp->update->ntimestep),
        "long step");
  else
    warn_once(lmp,
              fmt::format("GPP: the sample slipped by step {}, when its barrier vanished. At this "
                          "temperature MD would have slipped under less load, so the stresses from "
                          "here on may be too high. Use suffix off for this part, or find the "
                          "barrier with neb",
                          lmp->update->ntimestep),
              "thermal slip");
}
