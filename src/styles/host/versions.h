// Every difference between the versions of LAMMPS that the package builds for.
#ifndef LMP_GPP_VERSIONS_H
#define LMP_GPP_VERSIONS_H

#include "host/about.h"

#include "pair_eam.h"
#include "update.h"
#include "variable.h"

#include <type_traits>

namespace LAMMPS_NS::gpp {

// Whether the stock style has PairEAM as a virtual base, as eam/alloy and eam/fs have in LAMMPS of
// 2025, and not later. Only then does a pointer to a member not convert.
template <class Stock>
using EAMIsVirtualBase = std::negation<std::is_convertible<int PairEAM::*, int Stock::*>>;

// Fix deform of 2026 keeps a clock of its own, and has a style that adds to a tilt on every call.
// Give each function a last argument of 0.
template <class Deform> struct DeformOf2026 : Deform {
  template <class Self = DeformOf2026>
  static auto set_clock(Deform *fix, const Update *update, int /*preferred*/)
      -> decltype(void(&Self::nsteps_total)) {
    fix->*(&Self::nsteps) = update->ntimestep - update->beginstep;
    fix->*(&Self::nsteps_total) = update->endstep - update->beginstep;
    fix->*(&Self::dt) = update->dt;
  }
  static void set_clock(Deform * /*fix*/, const Update * /*update*/, long /*otherwise*/) {}

  template <class Self = DeformOf2026>
  static auto accumulates(int style, int /*preferred*/) -> decltype(style == Self::ERATERS) {
    return style == Self::ERATERS;
  }
  static bool accumulates(int /*style*/, long /*otherwise*/) { return false; }
};

// LabelMap::find is find_type in 2026. Give a last argument of 0.
template <class Map>
auto type_of_label(Map *map, const std::string &label, int kind, int /*preferred*/)
    -> decltype(map->find_type(label, kind)) {
  return map->find_type(label, kind);
}
template <class Map>
int type_of_label(Map *map, const std::string &label, int kind, long /*otherwise*/) {
  return map->find(label, kind);
}

// LAMMPS of 2025 closes the gap that a variable leaves, but the freed last slot still points to the
// values of a vector that was there. The next new vector would free them. So a number goes last.
inline void delete_variable(Variable *variables, const std::string &name) {
  variables->set("gpp_last_slot equal 0");
  variables->set(name + " delete");
  variables->set("gpp_last_slot delete");
}

} // namespace LAMMPS_NS::gpp

#endif
