// Gives members of LAMMPS other values for the life of this object, through errors too.
#ifndef LMP_GPP_OVERRIDES_H
#define LMP_GPP_OVERRIDES_H

#include <functional>
#include <vector>

namespace LAMMPS_NS::gpp {

class Overrides {
public:
  Overrides() = default;
  Overrides(const Overrides &) = delete;
  Overrides &operator=(const Overrides &) = delete;
  ~Overrides() {
    for (auto undo = undos.rbegin(); undo != undos.rend(); ++undo) (*undo)();
  }

  template <class T, class Value> void set(T &member, Value value) {
    undos.emplace_back([&member, before = member] { member = before; });
    member = value;
  }

private:
  std::vector<std::function<void()>> undos;
};

} // namespace LAMMPS_NS::gpp

#endif
