#include "potentials/part.h"

#include "pair/pair_gpp.h"

#include "error.h"
#include "force.h"
#include "pair_hybrid.h"
#include "suffix.h"

using namespace LAMMPS_NS;

namespace {

struct PairInsides : Pair {
  static bool is_accelerated(const Pair *style) {
    return style->*(&PairInsides::suffix_flag) & ~Suffix::OPT;
  }
};

struct HybridInsides : PairHybrid {
  static void refuse_parts(LAMMPS *lmp, const std::string &command, const PairHybrid &hybrid) {
    for (int m = 0; m < hybrid.*(&HybridInsides::nstyles); m++) {
      Pair *part = (hybrid.*(&HybridInsides::styles))[m];
      const char *name = (hybrid.*(&HybridInsides::keywords))[m];
      gpp::kind_of(lmp, command, part, name);
      if (dynamic_cast<PairGPP *>(part))
        lmp->error->all(FLERR, "{}: {} cannot be a part; name the stock style", command, name);
    }
  }
};

const char *obstacle_in(const Pair *style, const std::string &name) {
  const auto is_any = [&](std::initializer_list<const char *> patterns) {
    return std::any_of(patterns.begin(), patterns.end(),
                       [&](const char *pattern) { return utils::strmatch(name, pattern); });
  };
  if (is_any({"^reax", "^comb", "^smtbq", "streitz", "ctip"}))
    return "equilibrates charges, which couples all atoms at once";
  if (style->ewaldflag || style->pppmflag || style->msmflag || style->dispersionflag ||
      style->tip4pflag)
    return "is long-ranged, and packets are averaged over near neighbours alone";
  if (is_any({"coul"}) || style->dipoleflag || style->spinflag || style->finitecutflag)
    return "needs charges, dipoles, spins or radii, which packets do not have";
  if (is_any({"dpd", "^gran", "^lubricate", "^brownian", "^sph/", "^peri/", "^dsmc", "^smd/",
              "^list$"}))
    return "is no potential energy of the positions and types alone";
  return PairInsides::is_accelerated(style) ? "runs on an accelerator; use its plain form"
                                            : nullptr;
}

} // namespace

std::string gpp::plain_name(const LAMMPS *lmp, std::string name) {
  const auto ends_in = [&](const std::string &ending) {
    return utils::strmatch(name, ending + "$");
  };
  if (ends_in("/gpp")) name.resize(name.rfind('/'));
  if (ends_in("/omp") || (ends_in("/opt") && !lmp->force->pair_map->count(name)))
    name.resize(name.rfind('/'));
  return name;
}

gpp::Part::Kind gpp::kind_of(LAMMPS *lmp, const std::string &command, Pair *style,
                             const std::string &name) {
  if (const char *obstacle = obstacle_in(style, name))
    lmp->error->all(FLERR, "{}: {} {}. Use a short-ranged potential, or MD", command, name,
                    obstacle);
  const std::string base = name.substr(0, name.rfind("/opt"));
  if (base == "eam" || base == "eam/alloy" || base == "eam/fs" || base == "eam/he")
    return Part::EMBEDDED;
  return style->single_enable && !style->manybody_flag && style->comm_forward == 0 ? Part::PAIRWISE
                                                                                   : Part::OTHER;
}

void gpp::refuse_parts(LAMMPS *lmp, const std::string &command, Pair *style,
                       const std::string &name) {
  if (utils::strmatch(name, "^hybrid"))
    HybridInsides::refuse_parts(lmp, command, dynamic_cast<PairHybrid &>(*style));
  else kind_of(lmp, command, style, name);
}
