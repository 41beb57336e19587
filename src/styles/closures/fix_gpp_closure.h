// The base of the fixes that say how an atom's Ω follows from the rest of its state.
#ifndef LMP_FIX_GPP_CLOSURE_H
#define LMP_FIX_GPP_CLOSURE_H

#include "packets/participant.h"

#include "fix.h"

namespace LAMMPS_NS {

class FixGPPClosure : public Fix, public gpp::Participant {
public:
  // `arguments` spells out those after the style, such as "T p".
  FixGPPClosure(LAMMPS *lmp, int narg, char **arg, const std::string &arguments);

  gpp::Traits traits() const override;

  int setmask() override;
  void init() override;
  void setup(int vflag) override { post_force(vflag); }
  void min_setup(int vflag) override { post_force(vflag); }
  void min_post_force(int vflag) override { post_force(vflag); }
  void post_force(int vflag) override;
  double compute_scalar() override;

protected:
  std::string command;

  // Raises an error unless the current run can carry out the closure.
  virtual void check_run_style();
};

} // namespace LAMMPS_NS

#endif
