#include "phases/phase.h"

#include "host/fix_gpp_log.h"
#include "host/names.h"
#include "md/fix_gpp_md.h"
#include "md/stand_in.h"
#include "md/verlet_gpp.h"
#include "packets/mesh_record.h"
#include "phases/conversions.h"
#include "phases/draw.h"
#include "phases/fix_gpp_means.h"
#include "phases/fix_gpp_phase.h"
#include "steps/fix_table.h"

#include "comm.h"
#include "domain.h"

#include <algorithm>
#include <utility>

using namespace LAMMPS_NS;

gpp::Phase::Phase(LAMMPS *lmp, Purpose purpose, const std::string &command)
    : Pointers(lmp), purpose(purpose) {
  // The commands of run every belong to that run.
  if (!domain->box_exist || update->whichflag != 0) return;
  const bool suffixed = suffix_is_on(lmp);
  const std::string for_md = reason_for_md(command);
  if (suffixed && for_md.empty()) {
    enter_packets();
  } else if (const std::string reason = reason_for_packets(); !reason.empty()) {
    stay_with_packets(reason, command);
  } else {
    md = true;
    if (suffixed && purpose != VELOCITIES && comm->me == 0)
      utils::logmesg(lmp, "GPP: this run is real MD, since {} needs snapshots\n", for_md);
    if (suffixed) overrides.set(lmp->suffix_enable, 0);
    enter_md();
  }
}

std::string gpp::Phase::reason_for_md(const std::string &command) const {
  if (purpose == DYNAMICS_ONLY) return command;
  for (const Fix *fix : modify->get_fix_list())
    if (purpose != STATICS && is_monte_carlo(fix))
      return fmt::format("fix {} ({})", fix->id, fix->style);
  return "";
}

// What the script itself has named with gpp, and needs packets.
std::string gpp::Phase::reason_for_packets() const {
  for (const Fix *fix : modify->get_fix_list())
    if (utils::strmatch(fix->style, "^gpp/") || utils::strmatch(fix->style, "/gpp$"))
      return fmt::format("fix {} ({})", fix->id, fix->style);
  if (dynamic_cast<AtomVecGPP *>(atom->avec) && find_mesh(lmp)) return "the mesh";
  if (const auto *pair = dynamic_cast<PairGPP *>(force->pair); pair && !pair->follows_suffix)
    return fmt::format("pair_style {}", force->pair_style);
  const auto *minimizer = dynamic_cast<MinGPP *>(update->minimize);
  if (purpose == STATICS && minimizer && !minimizer->follows_suffix)
    return fmt::format("min_style {}", update->minimize_style);
  const bool steps_loads =
      dynamic_cast<RunGPP *>(update->integrate) && !dynamic_cast<VerletGPP *>(update->integrate);
  return purpose != STATICS && steps_loads ? "run_style gpp" : "";
}

void gpp::Phase::stay_with_packets(const std::string &reason, const std::string &command) {
  const std::vector<StandIn *> stand_ins = find_fixes<StandIn>(lmp);
  // A GPP pair style alone still moves points.
  if (purpose == DYNAMICS_ONLY &&
      (suffix_is_on(lmp) || !stand_ins.empty() || !utils::strmatch(reason, "^pair_style")))
    error->all(FLERR, "The command {} needs real MD, but {} asks for packets; use stock styles",
               command, reason);
  if (suffix_is_on(lmp)) return enter_packets();
  const auto *phase = find_fix<FixGPPPhase>(lmp);
  if (phase && phase->pair_style == force->pair_style) adopt_pair(lmp);
  if (purpose == RUN && std::any_of(stand_ins.begin(), stand_ins.end(), [](const StandIn *own) {
        return own->stock_name == own->fix->style;
      }))
    warn_once(lmp, fmt::format("Run: the suffix is off, but this is no MD, since {} asks for "
                               "packets; remove that for MD",
                               reason));
}

void gpp::Phase::enter_packets() {
  AtomVecGPP::required_by(lmp, "Suffix gpp")->follows_suffix = true;
  FixGPPPhase::install(lmp);
  if (purpose != VELOCITIES) {
    adopt_pair(lmp);
    if (!joint_traits(lmp).moves_packets) adopt_fixes(lmp);
  }
  auto *means = find_fix<FixGPPMeans>(lmp);
  if (!means) return;
  means->apply();
  modify->delete_fix(means->id);
  update->first_update = 0;
  if (comm->me == 0) utils::logmesg(lmp, "GPP: from MD to packets, at the atoms' mean positions\n");
}

void gpp::Phase::enter_md() {
  if (has_occupancies(atom) && AtomVecGPP::of(atom)->follows_suffix)
    error->all(FLERR,
               "Real MD cannot take sites with occupancies; draw real atoms with gpp/sample first");
  release_pair(lmp);
  release_fixes(lmp);
  release_minimizer(lmp);
  if (dynamic_cast<VerletGPP *>(update->integrate))
    gpp::set_name(update->integrate_style, "verlet");
  const auto *style = dynamic_cast<AtomVecGPP *>(atom->avec);
  if (style && style->follows_suffix && (style->shows_packets() || find_fix<FixGPPMD>(lmp)))
    leave_packets();
  if (purpose == RUN || purpose == DYNAMICS_ONLY) follow_means();
}

void gpp::Phase::leave_packets() {
  if (atom->mass && std::all_of(atom->mass_setflag + 1, atom->mass_setflag + atom->ntypes + 1,
                                [](int is_set) { return is_set; }))
    draw_atoms(lmp, purpose != STATICS);
  for (const char *name : {"MD", "GIVEN", "LEDGER", "HISTORY", "SOLVER", "LISTS", "STATE"})
    if (const Fix *own = modify->get_fix_by_id(std::string("GPP_") + name))
      modify->delete_fix(own->id);
  AtomVecGPP::of(atom)->show_packets(false);
  update->first_update = 0;
  if (comm->me == 0) utils::logmesg(lmp, "GPP: from packets to real MD\n");
}

// Only where packets could follow.
void gpp::Phase::follow_means() {
  if (find_fix<FixGPPMeans>(lmp) || lmp->kokkos || force->kspace || atom->rmass_flag ||
      domain->dimension != 3 || !AtomVecGPP::can_hold_packets(atom) ||
      !force->pair_map->count(force->pair_style + std::string("/gpp")))
    return;
  install_fix<FixGPPMeans>(lmp, "MEANS");
  update->first_update = 0;
}
