#include "phases/commands.h"

#include "md/pressures.h"
#include "md/velocity_gpp.h"
#include "phases/conversions.h"
#include "phases/fix_gpp_phase.h"
#include "phases/phase.h"

#include "command.h"
#include "compute_pair.h"
#include "fix_pair.h"
#include "input.h"

#include <array>
#include <utility>

using namespace LAMMPS_NS;
using gpp::Phase;

namespace {

struct Driver {
  const char *name;
  Phase::Purpose purpose;
};

constexpr std::array<Driver, 12> DRIVERS = {{{"run", Phase::RUN},
                                             {"velocity", Phase::VELOCITIES},
                                             {"minimize", Phase::STATICS},
                                             {"neb", Phase::STATICS},
                                             {"dynamical_matrix", Phase::STATICS},
                                             {"third_order", Phase::STATICS},
                                             {"hyper", Phase::DYNAMICS_ONLY},
                                             {"prd", Phase::DYNAMICS_ONLY},
                                             {"tad", Phase::DYNAMICS_ONLY},
                                             {"temper", Phase::DYNAMICS_ONLY},
                                             {"temper/grem", Phase::DYNAMICS_ONLY},
                                             {"temper/npt", Phase::DYNAMICS_ONLY}}};

// The host may lack the stock classes, so their creators are kept. Those are the same for every
// instance of LAMMPS.
template <std::size_t index> struct InPhase : Command {
  using Command::Command;
  static inline Input::CommandCreator stock = nullptr;
  static Command *create(LAMMPS *lmp) { return new InPhase(lmp); }

  static void install(LAMMPS *lmp) {
    const auto entry = lmp->input->command_map->find(DRIVERS[index].name);
    if (entry != lmp->input->command_map->end() && entry->second != create)
      stock = std::exchange(entry->second, create);
  }

  void command(int narg, char **arg) override {
    const Phase phase(lmp, DRIVERS[index].purpose, DRIVERS[index].name);
    std::vector<char *> words(arg, arg + narg);
    if (DRIVERS[index].purpose == Phase::VELOCITIES)
      words = VelocityGPP::stock_arguments(lmp, narg, arg);
    gpp::run_stock_command(lmp, stock, static_cast<int>(words.size()), words.data());
  }
};

template <std::size_t... indices>
void install(LAMMPS *lmp, std::index_sequence<indices...> /*all*/) {
  (InPhase<indices>::install(lmp), ...);
}

// No fix can come or go while another style is made, so only the pair style changes.
template <class Base, class Style> Base *create_in_phase(LAMMPS *lmp, int narg, char **arg) {
  if (!gpp::suffix_is_on(lmp)) gpp::release_pair(lmp);
  return new Style(lmp, narg, arg);
}

} // namespace

void gpp::watch_phases(LAMMPS *lmp) {
  install(lmp, std::make_index_sequence<DRIVERS.size()>());
  (*lmp->modify->compute_map)["pair"] = create_in_phase<Compute, ComputePair>;
  (*lmp->modify->fix_map)["pair"] = create_in_phase<Fix, FixPair>;
  adapt_pressures(lmp);
}

// As in LAMMPS, a command that fails is not deleted: those for replicas would free communicators
// that they have not made.
void gpp::run_stock_command(LAMMPS *lmp, Input::CommandCreator creator, int narg, char **arg) {
  Command *command = creator(lmp);
  command->command(narg, arg);
  delete command;
}
