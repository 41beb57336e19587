// After clear, LAMMPS loads only the plugins in LAMMPS_PLUGIN_PATH. So as clear destroys the
// computes, one of ours adds the plugin's folder to that, and loading takes it out again.
#include "clear_guard.h"

#include "compute.h"
#include "input.h"
#include "modify.h"

#include <algorithm>
#include <cstdlib>
#include <dlfcn.h>
#include <filesystem>
#include <optional>

using namespace LAMMPS_NS;

namespace {

constexpr const char *PATH = "LAMMPS_PLUGIN_PATH";
std::optional<std::string> users_path; // while ours stands in its place
std::string folder;

struct Guard : Compute {
  using Compute::Compute;
  void init() override {}
  ~Guard() override {
    // Closing LAMMPS destroys the computes too, but seldom after a command without arguments.
    if (input->narg > 0) return;
    // Commands outlive clear, and a loader that restores them would warn of each.
    auto &commands = *input->command_map;
    for (auto entry = commands.begin(); entry != commands.end();)
      entry = gpp_is_own_command(entry->first) ? commands.erase(entry) : std::next(entry);
    const std::vector<std::string> listed = platform::list_pathenv(PATH);
    if (std::count(listed.begin(), listed.end(), folder)) return;
    const char *present = std::getenv(PATH);
    users_path = present ? present : "";
    setenv(PATH, (users_path->empty() ? folder : *users_path + ":" + folder).c_str(), 1);
  }
};

} // namespace

void gpp_guard_against_clear(LAMMPS *lmp) {
  if (users_path && users_path->empty()) unsetenv(PATH);
  else if (users_path) setenv(PATH, users_path->c_str(), 1);
  users_path.reset();
  Dl_info library{};
  if (folder.empty() && dladdr(&folder, &library))
    folder = std::filesystem::absolute(library.dli_fname).parent_path().string();
  (*lmp->modify->compute_map)["GPP/GUARD"] = [](LAMMPS *host, int narg, char **arg) -> Compute * {
    return new Guard(host, narg, arg);
  };
  if (!lmp->modify->get_compute_by_id("GPP_GUARD"))
    lmp->modify->add_compute("GPP_GUARD all GPP/GUARD");
}
