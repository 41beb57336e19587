#include "host/keywords.h"

#include "host/value.h"

#include "error.h"

#include <algorithm>

using namespace LAMMPS_NS;

namespace {

// As "a, b or c".
std::string alternatives(const std::vector<std::string> &words) {
  std::string text;
  for (std::size_t n = 0; n < words.size(); n++)
    text += (n == 0 ? "" : n + 1 < words.size() ? ", " : " or ") + words[n];
  return text;
}

} // namespace

gpp::Keywords &gpp::Keywords::add(const std::string &name, Reader reader) {
  names.push_back(name);
  readers.push_back(std::move(reader));
  return *this;
}

gpp::Keywords &gpp::Keywords::flag(const std::string &name, bool &target) {
  return add(name, [this, &target](const std::string &what, const std::string &value) {
    target = yes_or_no(lmp, what, value);
  });
}

gpp::Keywords &gpp::Keywords::positive(const std::string &name, double &target) {
  return add(name, [this, &target](const std::string &what, const std::string &value) {
    const double given = number(lmp, what, value);
    if (given <= 0) lmp->error->all(FLERR, "{} is {}; it must be positive", what, value);
    target = given;
  });
}

gpp::Keywords &gpp::Keywords::count(const std::string &name, int &target) {
  return add(name, [this, &target](const std::string &what, const std::string &value) {
    target = gpp::count(lmp, what, value);
  });
}

std::size_t gpp::Keywords::index_of(const std::string &what, const std::string &value,
                                    const std::vector<std::string> &words) const {
  const auto found = std::find(words.begin(), words.end(), value);
  if (found == words.end())
    lmp->error->all(FLERR, "{} is {}; use {}", what, value, alternatives(words));
  return found - words.begin();
}

bool gpp::Keywords::read_one(int narg, char **arg) const {
  const auto found = std::find(names.begin(), names.end(), arg[0]);
  if (found == names.end()) return false;
  readers[found - names.begin()](command + " " + *found, narg > 1 ? arg[1] : "missing");
  return true;
}

std::vector<char *> gpp::Keywords::take(int narg, char **arg) const {
  std::vector<char *> rest;
  for (int n = 0; n < narg; n++)
    if (read_one(narg - n, arg + n)) n++;
    else rest.push_back(arg[n]);
  return rest;
}

void gpp::Keywords::read(int narg, char **arg) const {
  for (int n = 0; n < narg; n += 2)
    if (!read_one(narg - n, arg + n))
      lmp->error->all(FLERR, "{}: unknown keyword {}; use {}", command, arg[n],
                      alternatives(names));
}
