// The keywords of a command, each with one value.
#ifndef LMP_GPP_KEYWORDS_H
#define LMP_GPP_KEYWORDS_H

#include "lammps.h"

#include <functional>
#include <string>
#include <vector>

namespace LAMMPS_NS::gpp {

// Declare the keywords, and then read the arguments once. A bad value is an error that names the
// command, the keyword and what it takes.
class Keywords {
public:
  // `what` is the command and the keyword, for errors.
  using Reader = std::function<void(const std::string &what, const std::string &value)>;

  Keywords(LAMMPS *lmp, std::string command) : lmp(lmp), command(std::move(command)) {}

  Keywords &add(const std::string &name, Reader reader);
  // Keywords that the caller has taken out, so that errors list them too.
  Keywords &elsewhere(const std::vector<std::string> &others) {
    for (const std::string &name : others) add(name, nullptr);
    return *this;
  }
  Keywords &flag(const std::string &name, bool &target);
  Keywords &positive(const std::string &name, double &target);
  Keywords &count(const std::string &name, int &target);
  template <class T>
  Keywords &choice(const std::string &name, T &target,
                   const std::vector<std::pair<std::string, T>> &choices) {
    std::vector<std::string> words;
    words.reserve(choices.size());
    for (const auto &entry : choices) words.push_back(entry.first);
    return add(name, [=, &target](const std::string &what, const std::string &value) {
      target = choices[index_of(what, value, words)].second;
    });
  }

  // Reads the keywords wherever they stand, and returns the other arguments.
  std::vector<char *> take(int narg, char **arg) const;
  // Refuses any other argument.
  void read(int narg, char **arg) const;

private:
  LAMMPS *lmp;
  std::string command;
  std::vector<std::string> names;
  std::vector<Reader> readers;

  // Reads the keyword at arg[0], if it is one.
  bool read_one(int narg, char **arg) const;
  std::size_t index_of(const std::string &what, const std::string &value,
                       const std::vector<std::string> &words) const;
};

} // namespace LAMMPS_NS::gpp

#endif
