#include "steps/fix_table.h"

#include "host/errors.h"
#include "host/fix_gpp_log.h"
#include "host/replicas.h"
#include "packets/participant.h"

#include "comm.h"
#include "error.h"
#include "force.h"
#include "modify.h"

#include <algorithm>
#include <array>

using namespace LAMMPS_NS;
using namespace FixConst;
using gpp::Role;

namespace {

struct Entry {
  const char *styles;
  Role role;
  int details = gpp::PLAIN;
  const char *remedy = "";
};

constexpr const char *UNFIX = "Unfix it; closures such as gpp/isothermal set temperatures, and fix "
                              "move, deform, addforce or box/relax set loads";

// clang-format off
const std::array<Entry, 31> TABLE = {{
  {"addtorque drag efield external gravity indent rhok spring spring/rg spring/self "
   "wall/harmonic wall/lj1043 wall/lj126 wall/lj93 wall/morse wall/region wall/table", Role::FORCE},
  {"restrain", Role::FORCE, gpp::ON_GHOSTS},
  {"addforce", Role::FORCE, gpp::PULSED},
  {"aveforce lineforce planeforce setforce", Role::CONSTRAINT},
  {"move recenter", Role::MOTION},
  {"deform", Role::BOX},
  {"deform/pressure", Role::BOX, gpp::FEEDBACK},
  {"box/relax", Role::CELL},
  {"balance evaporate", Role::ATOMS},
  {"deposit", Role::ATOMS, gpp::NOT_IN_MD, "Its atoms would not fly. Place them with create_atoms between runs"},
  {"wall/reflect wall/reflect/stochastic", Role::LIMIT, gpp::NOT_IN_MD, "Use a wall with a force, such as wall/harmonic"},
  {"ave/atom ave/chunk ave/correlate ave/correlate/long ave/grid ave/histo ave/histo/weight ave/time "
   "controller halt nonaffine/displacement print store/state vector", Role::OBSERVER},
  {"store/force", Role::OBSERVER, gpp::AMONG_FORCES},
  {"dt/reset momentum momentum/chunk property/atom", Role::NOTHING},
  {"neb", Role::BAND},
  {"viscous", Role::NOTHING, gpp::COOLS},
  {"langevin nph npt nve nve/limit nve/noforce nvt nvt/sllod press/berendsen temp/berendsen temp/csld temp/csvr "
   "temp/rescale", Role::REFUSED, 0,
   "Use the suffix, or unfix it and use closures such as gpp/isothermal and fix box/relax"},
  {"ffl gld gle npt/cauchy nvk press/langevin", Role::REFUSED, 0,
   "Use fix nve, nvt, npt or langevin under the suffix, or closures such as gpp/isothermal"},
  {"ehex heat thermal/conductivity ttm ttm/grid ttm/mod", Role::REFUSED, 0,
   "Use baths of fix gpp/isothermal, and fix gpp/onsager for the heat between them"},
  {"electron/stopping electron/stopping/fit flow/gauss oneway viscosity wall/flow", Role::REFUSED, 0,
   "It needs atoms that stream; unfix it, or use MD"},
  {"rigid rigid/nph rigid/nph/small rigid/npt rigid/npt/small rigid/nve rigid/nve/small rigid/nvt rigid/nvt/small "
   "rigid/small", Role::REFUSED, 0,
   "Rigid bodies have no packets; drive a tool with fix move, or load it with fix aveforce"},
  {"atom/swap charge/regulation gcmc mol/swap sgcmc tfmc widom", Role::REFUSED, gpp::MONTE_CARLO,
   "Monte Carlo needs snapshots. Use the suffix and name no /gpp style, and such a run is real MD"},
  {"smd tmd", Role::REFUSED, 0, "Use fix move, or fix spring with a run for each target"},
  {"spring/chunk", Role::REFUSED, 0, "Its force jumps at the minimum; use a fix spring for each group"},
  {"ti/spring", Role::REFUSED, 0, "Unfix it; compute gpp gives the free energy"},
  {"adapt", Role::REFUSED, 0, "Give pair_coeff again between runs"},
  {"pair", Role::REFUSED, 0, "Use compute property/atom for the packets' own values"},
  {"numdiff numdiff/virial", Role::REFUSED, 0, "Unfix it, and use it in a run 0 of run_style verlet"},
  {"alchemy grem hyper/global hyper/local pafi", Role::REFUSED, 0, "Unfix it, or use stock LAMMPS"},
  {"pimd pimd/langevin pimd/nvt", Role::REFUSED, 0, "Packets are classical; unfix it, or use stock LAMMPS"},
  {"filter/corotate qeq/comb", Role::REFUSED, 0, "It is for molecules or charges; unfix it"}}};
// clang-format on

constexpr int IN_MINIMIZE = MIN_PRE_EXCHANGE | MIN_PRE_NEIGHBOR | MIN_POST_NEIGHBOR |
                            MIN_PRE_FORCE | MIN_PRE_REVERSE | MIN_POST_FORCE | MIN_ENERGY;

const Entry *look_up(const std::string &style) {
  const auto *found = std::find_if(TABLE.begin(), TABLE.end(), [&](const Entry &entry) {
    return (" " + std::string(entry.styles) + " ").find(" " + style + " ") != std::string::npos;
  });
  return found == TABLE.end() ? nullptr : found;
}

// What acts between the forces of two timesteps may rely on velocities, or on seeing every step.
Entry classify(const Fix *fix, int hooks) {
  const bool dynamic = fix->time_integrate || fix->ecouple_flag ||
                       (hooks & (INITIAL_INTEGRATE | POST_INTEGRATE | FINAL_INTEGRATE)) ||
                       ((hooks & POST_FORCE) && !(hooks & MIN_POST_FORCE)) ||
                       ((hooks & PRE_FORCE) && !(hooks & MIN_PRE_FORCE));
  const int details = hooks & (END_OF_STEP | PRE_EXCHANGE) ? gpp::NOT_IN_MD : gpp::PLAIN;
  if (dynamic) return {"a fix for dynamics", Role::REFUSED, details, UNFIX};
  if (hooks & MIN_ENERGY) return {"unknowns of the box", Role::CELL, details, UNFIX};
  if (hooks & IN_MINIMIZE) return {"a force", Role::FORCE, details, UNFIX};
  if (hooks & END_OF_STEP)
    return fix->box_change ? Entry{"a change of the box", Role::BOX, details, UNFIX}
                           : Entry{"an observer", Role::OBSERVER, details, UNFIX};
  if (hooks & PRE_EXCHANGE) return {"a change of the atoms", Role::ATOMS, details, UNFIX};
  return {"a store of data", Role::NOTHING};
}

} // namespace

bool gpp::is_monte_carlo(const Fix *fix) {
  const Entry *entry = look_up(fix->style);
  return entry && (entry->details & MONTE_CARLO);
}

gpp::Meaning gpp::meaning_of(LAMMPS *lmp, Fix *fix, Driver driver, const std::string &command) {
  const std::string style = fix->style;
  const int hooks = lmp->modify->get_fix_mask(fix);
  // The package's own fixes check the driver themselves, and LAMMPS's internal ones serve others.
  if (utils::strmatch(style, "^gpp/") || dynamic_cast<Participant *>(fix) ||
      std::isupper(style[0])) {
    if ((hooks & MIN_ENERGY) && !(hooks & MIN_POST_FORCE)) return {Role::CELL};
    return {hooks & MIN_POST_FORCE ? Role::FORCE
            : style == "GROUP"     ? Role::OBSERVER
                                   : Role::NOTHING};
  }

  const Entry *listed = look_up(style);
  const Entry entry = listed ? *listed : classify(fix, hooks);
  if (entry.role == Role::BAND) {
    if (driver == Driver::MINIMIZE && !in_band(lmp))
      lmp->error->all(
          FLERR,
          "{}: fix {} (neb) needs all replicas in step; define it after minimize, or unfix it",
          command, fix->id);
    return {Role::NOTHING};
  }
  const bool rests = driver == Driver::MINIMIZE
                         ? !(hooks & IN_MINIMIZE)
                         : entry.role == Role::NOTHING ||
                               (driver == Driver::MD_SCRIPT && entry.role == Role::CELL);
  if (rests) {
    if (hooks && !(driver == Driver::MD_SCRIPT && (entry.details & COOLS)))
      say_once(lmp, fmt::format("fix {} does nothing in a {}", style,
                                driver == Driver::MINIMIZE ? "minimisation" : "run"));
    return {Role::NOTHING};
  }
  if (entry.role == Role::REFUSED || (driver == Driver::MD_SCRIPT && (entry.details & NOT_IN_MD)))
    lmp->error->all(FLERR, "{}: fix {} ({}) {}. {}", command, fix->id, style,
                    driver == Driver::MD_SCRIPT || (hooks & IN_MINIMIZE) ? "has no GPP meaning"
                                                                         : "acts only in dynamics",
                    entry.remedy);
  if ((entry.details & ON_GHOSTS) && lmp->comm->nprocs > 1 && lmp->force->newton_bond)
    warn(lmp, fmt::format("{}: fix {} ({}) loses the force on an atom that is on another rank than "
                          "its partner, as in stock LAMMPS; use newton on off",
                          command, fix->id, style));
  if (!listed)
    say_once(lmp,
             fmt::format("fix {} is not known to GPP, and is taken for {}", style, entry.styles));
  return {entry.role, entry.details};
}

void gpp::refuse_fixes(LAMMPS *lmp, Driver driver, const std::string &command) {
  for (Fix *fix : lmp->modify->get_fix_list())
    if (const Entry *entry = look_up(fix->style); entry && entry->role == Role::REFUSED)
      meaning_of(lmp, fix, driver, command);
}
