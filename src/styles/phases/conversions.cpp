#include "phases/conversions.h"

#include "host/names.h"
#include "md/fix_stand_in_gpp.h"
#include "phases/fix_gpp_phase.h"
#include "potentials/pair_any_gpp.h"
#include "potentials/pair_eam_gpp.h"
#include "potentials/pair_pairwise_gpp.h"

#include "compute_pair.h"
#include "neigh_request.h"
#include "neighbor.h"

#include <map>
#include <memory>
#include <utility>

using namespace LAMMPS_NS;

namespace {

// Compute pair keeps the style's name, in a private member; see host/computes.cpp for the means.
using Name = char *ComputePair::*;
Name pair_name();
template <Name member> struct PairName {
  friend Name pair_name() { return member; }
};
template struct PairName<&ComputePair::pstyle>;

void set_pair(LAMMPS *lmp, Pair *style, const std::string &name) {
  Force *force = lmp->force;
  for (Compute *compute : lmp->modify->get_compute_list())
    if (auto *own = dynamic_cast<ComputePair *>(compute))
      if (std::string(own->*pair_name()) == force->pair_style)
        gpp::set_name(own->*pair_name(), name);
  // An initialisation that was refused has left requests for lists in the old style's name.
  Neighbor *neighbor = lmp->neighbor;
  while (neighbor->nrequest > 0)
    delete std::exchange(neighbor->requests[--neighbor->nrequest], nullptr);
  force->pair = style;
  gpp::set_name(force->pair_style, style ? name : "none");
  lmp->update->first_update = 0;
}

template <template <class> class Style, class Stock> Pair *take_over(LAMMPS *lmp, Pair *stock) {
  Pair *style = new Style<Stock>(lmp, dynamic_cast<Stock &>(*stock));
  delete stock;
  return style;
}

// The styles that derive from their stock ones. All others hold theirs as a part.
const std::map<std::string, Pair *(*)(LAMMPS *, Pair *)> DERIVED = {
    {"eam", take_over<PairEAMGPP, PairEAM>},
    {"eam/alloy", take_over<PairEAMGPP, PairEAMAlloy>},
    {"eam/fs", take_over<PairEAMGPP, PairEAMFS>},
    {"lj/cut", take_over<PairPairwiseGPP, PairLJCut>},
    {"morse", take_over<PairPairwiseGPP, PairMorse>},
    {"table", take_over<PairPairwiseGPP, PairTable>},
    {"hybrid", take_over<PairHybridGPP, PairHybrid>},
    {"hybrid/overlay", take_over<PairHybridGPP, PairHybridOverlay>},
    {"hybrid/scaled", take_over<PairHybridGPP, PairHybridScaled>}};

std::string without_ending(const std::string &name, const std::string &ending) {
  return utils::strmatch(name, ending + "$") ? name.substr(0, name.rfind(ending)) : name;
}

// That of a derived style, whose accelerated forms add no data; else empty.
std::string derived_name(const LAMMPS *lmp, const std::string &name) {
  const std::string plain = without_ending(gpp::plain_name(lmp, name), "/opt");
  return DERIVED.count(plain) ? plain : "";
}

void set_fix(LAMMPS *lmp, int index, Fix *fix) {
  lmp->modify->fix[index] = fix;
  lmp->modify->fmask[index] = fix->setmask();
  lmp->update->first_update = 0;
}

void set_minimizer(LAMMPS *lmp, std::string name) {
  const std::unique_ptr<Min> before(std::exchange(lmp->update->minimize, nullptr));
  char *word = name.data();
  lmp->update->create_minimize(1, &word, 0);
  MinGPP::copy_settings(*before, *lmp->update->minimize);
}

} // namespace

void gpp::adopt_pair(LAMMPS *lmp) {
  Pair *stock = lmp->force->pair;
  if (!stock || dynamic_cast<PairGPP *>(stock)) return;
  const std::string name = lmp->force->pair_style, derived = derived_name(lmp, name);
  PairAnyGPP::add_names(lmp);
  if (!lmp->force->pair_map->count(name + "/gpp")) return;
  if (derived.empty()) {
    auto holder = std::make_unique<PairAnyGPP>(lmp);
    holder->adopt(stock, name);
    set_pair(lmp, holder.release(), name + "/gpp");
  } else {
    refuse_parts(lmp, "Suffix gpp", stock, name);
    set_pair(lmp, DERIVED.at(derived)(lmp, stock), name + "/gpp");
  }
  cite(lmp);
  PairGPP *style = PairGPP::required_by(lmp, "Suffix gpp");
  style->follows_suffix = true;
  style->wishes.correlation = PairGPP::Wishes::FROM_SUFFIX;
  FixGPPPhase *phase = FixGPPPhase::install(lmp);
  if (std::exchange(phase->pair_style, "") != name) return;
  style->wishes = phase->pair_wishes;
  style->swap_fit(phase->fit);
}

void gpp::release_pair(LAMMPS *lmp) {
  auto *style = dynamic_cast<PairGPP *>(lmp->force->pair);
  if (!style || !style->follows_suffix) return;
  const std::string derived = derived_name(lmp, lmp->force->pair_style),
                    name = derived.empty() ? plain_name(lmp, lmp->force->pair_style) : derived;
  if (auto *phase = find_fix<FixGPPPhase>(lmp)) {
    phase->pair_style = name;
    phase->pair_wishes = style->wishes;
    style->swap_fit(phase->fit);
  }
  const std::unique_ptr<Pair> emptied(lmp->force->pair);
  set_pair(lmp, style->release(), name);
}

void gpp::adopt_fixes(LAMMPS *lmp) {
  const Modify *modify = lmp->modify;
  for (int n = 0; n < modify->nfix; n++) {
    Fix *fix = modify->fix[n];
    if (modify->fix_map->count(fix->style + std::string("/gpp")) && !dynamic_cast<StandIn *>(fix))
      set_fix(lmp, n, FixStandInGPP::adopt(lmp, fix));
  }
}

void gpp::release_fixes(LAMMPS *lmp) {
  for (int n = 0; n < lmp->modify->nfix; n++)
    if (auto *stand_in = dynamic_cast<FixStandInGPP *>(lmp->modify->fix[n])) {
      set_fix(lmp, n, stand_in->release());
      delete stand_in;
    }
}

void gpp::adopt_minimizer(LAMMPS *lmp) {
  const Update *update = lmp->update;
  const std::string name = update->minimize_style;
  if (dynamic_cast<MinGPP *>(update->minimize)) return;
  if (!update->minimize_map->count(name + "/gpp"))
    lmp->error->all(FLERR, "Suffix gpp: min_style {} has no GPP form; use cg or fire", name);
  set_minimizer(lmp, name + "/gpp");
  static_cast<MinGPP *>(update->minimize)->wishes = FixGPPPhase::install(lmp)->minimizer_wishes;
}

void gpp::release_minimizer(LAMMPS *lmp) {
  const auto *style = dynamic_cast<MinGPP *>(lmp->update->minimize);
  if (!style || !style->follows_suffix) return;
  FixGPPPhase::install(lmp)->minimizer_wishes = style->wishes;
  const std::string name = without_ending(lmp->update->minimize_style, "/gpp");
  set_minimizer(lmp, lmp->update->minimize_map->count(name) ? name : "cg");
}
