// Gives members of LAMMPS other values for the life of this object, through errors too.
#ifndef LMP_GPP_LOANS_H
#define LMP_GPP_LOANS_H

#include <functional>
#include <vector>

namespace LAMMPS_NS::gpp {

class Loans {
public:
  Loans() = default;
  Loans(const Loans &) = delete;
  Loans &operator=(const Loans &) = delete;
  ~Loans() {
    for (auto undo = returns.rbegin(); undo != returns.rend(); ++undo) (*undo)();
  }

  template <class T, class Value> void lend(T &member, Value value) {
    returns.emplace_back([&member, before = member] { member = before; });
    member = value;
  }

private:
  std::vector<std::function<void()>> returns;
};

} // namespace LAMMPS_NS::gpp

#endif
