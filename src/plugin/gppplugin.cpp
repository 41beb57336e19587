// Registers the styles with a running LAMMPS.
#include "clear_guard.h"
#include "host/about.h"
#include "host_check.h"
#include "phases/commands.h"
#include "qc/stock_fixes.h"
#include "styles.h"

#include "atom.h"
#include "force.h"
#include "input.h"
#include "lammpsplugin.h"
#include "modify.h"
#include "update.h"
#include "version.h"

using namespace LAMMPS_NS;

namespace {

template <class Base, class Style, class... Arguments>
Base *create(LAMMPS *lmp, Arguments... arguments) {
  return new Style(lmp, arguments...);
}

class Registry {
public:
  Registry(LAMMPS *lmp, void *library, void *enter)
      : lmp(lmp), library(library), enter(reinterpret_cast<lammpsplugin_regfunc>(enter)) {}

  // `kind` is NULL for styles that the loader does not know. Nor is it told of commands that stand
  // for stock ones, whose names it would remove on unloading.
  template <class Map>
  void add(Map *styles, const char *kind, const char *name, typename Map::mapped_type creator) {
    if (kind && !styles->count(name)) {
      lammpsplugin_t plugin = {LAMMPS_VERSION, kind, name, name, "the GPP package " GPP_VERSION, {},
                               library};
      plugin.creator.v1 =
          reinterpret_cast<lammpsplugin_factory1 *>(reinterpret_cast<void (*)()>(creator));
      enter(&plugin, lmp);
    }
    // The loader keeps one list for the process, and would skip a second instance of LAMMPS.
    (*styles)[name] = creator;
  }

private:
  LAMMPS *lmp;
  void *library;
  lammpsplugin_regfunc enter;
};

} // namespace

extern "C" __attribute__((visibility("default"))) void
lammpsplugin_init(void *lammps, void *library, void *enter) {
  gpp_check_host(lammps);
  auto *lmp = static_cast<LAMMPS *>(lammps);
  gpp_guard_against_clear(lmp);
  Registry registry(lmp, library, enter);

#define AtomStyle(key, Style)                                                                      \
  registry.add(lmp->atom->avec_map, nullptr, #key, create<AtomVec, Style>)
#define CommandStyle(key, Style)                                                                   \
  registry.add(lmp->input->command_map, gpp_is_own_command(#key) ? "command" : nullptr, #key,      \
               create<Command, Style>)
#define ComputeStyle(key, Style)                                                                   \
  registry.add(lmp->modify->compute_map, "compute", #key, create<Compute, Style, int, char **>)
#define FixStyle(key, Style)                                                                       \
  registry.add(lmp->modify->fix_map, "fix", #key, create<Fix, Style, int, char **>)
#define IntegrateStyle(key, Style)                                                                 \
  registry.add(lmp->update->integrate_map, nullptr, #key, create<Integrate, Style, int, char **>)
#define MinimizeStyle(key, Style)                                                                  \
  registry.add(lmp->update->minimize_map, nullptr, #key, create<Min, Style>)
#define PairStyle(key, Style) registry.add(lmp->force->pair_map, "pair", #key, create<Pair, Style>)
#define ATOM_CLASS
#define COMMAND_CLASS
#define COMPUTE_CLASS
#define FIX_CLASS
#define INTEGRATE_CLASS
#define MINIMIZE_CLASS
#define PAIR_CLASS
#include "styles.h" // NOLINT(readability-duplicate-include)
  PairAnyGPP::add_names(lmp);
  gpp::adapt_stock_fixes(lmp);
  gpp::watch_phases(lmp);
}
