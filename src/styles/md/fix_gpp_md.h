#ifdef FIX_CLASS
// clang-format off
FixStyle(GPP/MD,FixGPPMD);
// clang-format on
#else

#ifndef LMP_FIX_GPP_MD_H
#define LMP_FIX_GPP_MD_H

#include "host/core.h"
#include "host/lookup.h"
#include "md/baths.h"
#include "md/holds.h"
#include "packets/participant.h"

#include "fix.h"

#include <algorithm>
#include <map>

namespace LAMMPS_NS {

// The internal fix that gives packets the meaning that atoms have in an MD script. Once it exists,
// an atom under no closure is a point.
//
// Stock computes find temperatures in velocities, so each packet shows its heat there. The
// pressure then gains a kinetic part, and this fix's virial takes that out again: it is the part
// of MD's virial that comes from the vibrations.
class FixGPPMD : public Fix, public gpp::Participant {
public:
  FixGPPMD(LAMMPS *lmp, int narg, char **arg);
  static FixGPPMD *install(LAMMPS *lmp) { return gpp::install_fix<FixGPPMD>(lmp, "MD"); }

  // Puts atoms under the stand-ins' closures, after the package's own have been applied.
  void close(const gpp_packets &packets) override;
  gpp::Traits traits() const override;
  bool translating() const; // whether the present run is an MD script's

  // Gives atoms that have velocities but no temperature the one that they imply.
  void absorb_velocities();
  void show_heat(int virial_flags);
  void cancel_kinetic_pressure(int virial_flags); // which the first includes

  // The key that scatters an atom's thermal velocity, and the share of its heat that shows in a
  // group, whose centre of mass MD leaves out.
  uint64_t key_of(int i) const;
  static double share_among(double atoms) { return atoms > 1 ? 1 - 1 / atoms : 1; }

  gpp::Holds holds;
  gpp::Baths baths;
  gpp_drift drift{};         // of a free body
  bool opens_ledger = false; // in the next call of close
  // Whether the command velocity has, since the last run, asked for the heat to be shared with the
  // potential as in MD, or has left that open.
  bool equipartitions = false, has_unshared_heat = false;
  // Whether a thermostat, damping or a closure sets any temperature.
  bool has_baths() const;
  // Changes the heat of the atoms that keep their entropies by this energy. Returns the part of
  // their heat that it is. Collective.
  double add_heat(double energy) const;

  int setmask() override;
  void init() override;
  void setup(int vflag) override;
  void post_force(int vflag) override { v_init(vflag); }
  void min_setup(int vflag) override { v_init(vflag); }
  void min_post_force(int vflag) override;
  void post_run() override;
  void write_restart(FILE *file) override;
  void restart(char *buffer) override;

private:
  std::map<double, double>
      reservoirs; // from a restart file, by the hash of a fix's ID; also the drift

  void hide_virial() { std::fill_n(virial, 6, 0); }
  void warm_held_nodes(const gpp_packets &packets) const;
  void apply_stand_ins(const gpp_packets &packets);
  std::vector<double> shares_of_heat() const;
};

} // namespace LAMMPS_NS

#endif
#endif
