#ifdef FIX_CLASS
// clang-format off
FixStyle(GPP/LEDGER,FixGPPLedger);
// clang-format on
#else

#ifndef LMP_FIX_GPP_LEDGER_H
#define LMP_FIX_GPP_LEDGER_H

#include "host/core.h"
#include "host/fix_records.h"
#include "host/lookup.h"
#include "md/holds.h"

#include <array>

namespace LAMMPS_NS {

namespace gpp {
struct LedgerEntry {
  std::array<double, 3> position, force; // of the pair style
  std::array<gpp_path_leg, 3> legs;      // of the last step
};
} // namespace gpp

// The internal fix that follows an MD script from one relaxed state to the next. What the energy
// gains beyond the work of the loads is heat, which it books to the thermostats. It also measures
// how fast the loads move. All calls are collective.
class FixGPPLedger : public gpp::FixRecords<gpp::LedgerEntry> {
public:
  using FixRecords::FixRecords;
  static FixGPPLedger *install(LAMMPS *lmp) {
    return gpp::install_fix<FixGPPLedger>(lmp, "LEDGER");
  }

  // Notes the state that a run finds, before its closures act. The lists must be current.
  void open(const class FixGPPMD &md);
  // Books the way to the present state, which is evaluated and shows its heat. `growth` is as in
  // gpp_path_work. Returns the heat that the atoms have gained.
  double book(const gpp::Holds &holds, const std::vector<double> &pair_forces, bool conducts,
              double growth);
  // Notes the present state, and books nothing.
  void mark(const double *pair_forces);
  // Of an atom of the mean mass, between neighbours that stand still.
  double vibration_period() const;

  int setmask() override { return FixConst::POST_RUN; }
  void post_run() override; // warns of inertia

private:
  struct State {
    gpp_frame frame;
    std::array<double, 6> virial,
        pressures; // in the box's order; the second are the barostats' targets
    double energy, volume;
    double factor, scaled_energy; // of a hybrid/scaled, and the energy in proportion to that
    bigint atoms, step;
  } last{};
  std::array<gpp_path_leg, 6> box_legs{};  // of the last step
  bool opening = false;                    // whether the last state is no equilibrium
  double distance_moved = 0, duration = 0; // of the loads, in this run

  State survey() const;
  double follow_atoms(const gpp_path &path, const gpp::Holds &holds, const double *forces,
                      double growth, double &distance);
  double follow_box(const gpp_path &path, const State &now, double growth, double &distance);
  void share_heat(const gpp::Holds &holds, double heat, double time) const;
};

} // namespace LAMMPS_NS

#endif
#endif
