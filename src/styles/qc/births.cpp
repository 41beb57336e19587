#include "qc/births.h"

#include <algorithm>

using namespace LAMMPS_NS;

namespace {

struct RestartedFixes : Modify {
  static bool include(const Modify *modify, const std::string &id) {
    char **ids = modify->*(&RestartedFixes::id_restart_peratom);
    return std::count(ids, ids + modify->nfix_restart_peratom, id) > 0;
  }
};

} // namespace

void gpp::Births::note(const Modify *modify, int narg, char **arg, const double periods[3][3]) {
  const bool restarts = by_id.count(arg[0]) && RestartedFixes::include(modify, arg[0]);
  Birth &birth = by_id[arg[0]];
  birth.arguments.assign(arg, arg + narg);
  for (int n = 0; n < 9 && !restarts; n++) birth.periods[n / 3][n % 3] = periods[n / 3][n % 3];
}

const gpp::Birth *gpp::Births::find(const std::string &id) const {
  const auto found = by_id.find(id);
  return found == by_id.end() ? nullptr : &found->second;
}

std::vector<double> gpp::Births::pack() const {
  std::vector<double> values;
  for (const auto &[id, birth] : by_id) {
    values.push_back(static_cast<double>(id.size()));
    values.insert(values.end(), id.begin(), id.end());
    for (const auto &period : birth.periods)
      values.insert(values.end(), period.begin(), period.end());
  }
  return values;
}

void gpp::Births::unpack(const double *values, int count) {
  for (const double *end = values + count; values < end;) {
    std::string id(static_cast<std::size_t>(*values++), ' ');
    for (char &letter : id) letter = static_cast<char>(*values++);
    for (auto &period : by_id[id].periods)
      for (double &component : period) component = *values++;
  }
}
