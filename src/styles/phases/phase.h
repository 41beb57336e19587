// Whether a command acts on packets or on the atoms of real MD. The command suffix has no hook, so
// the switch is made by the first command that needs it.
#ifndef LMP_GPP_PHASE_H
#define LMP_GPP_PHASE_H

#include "host/overrides.h"

#include "pointers.h"

#include <string>

namespace LAMMPS_NS::gpp {

// Brings the atoms and the styles into the phase that the script asks for. For MD under the suffix,
// that is off while this object lives. Collective.
class Phase : protected Pointers {
public:
  enum Purpose {
    RUN,
    VELOCITIES,
    STATICS,      // reads no velocities, and wants no thermal displacements
    DYNAMICS_ONLY // has no meaning for packets
  };
  Phase(LAMMPS *lmp, Purpose purpose, const std::string &command);
  bool is_md() const { return md; }

private:
  Purpose purpose;
  bool md = false;
  Overrides overrides;

  std::string reason_for_md(const std::string &command) const;
  std::string reason_for_packets() const;
  void stay_with_packets(const std::string &reason, const std::string &command);
  void enter_packets();
  void enter_md();
  void leave_packets();
  void follow_means();
};

} // namespace LAMMPS_NS::gpp

#endif
