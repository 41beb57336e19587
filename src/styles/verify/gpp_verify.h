#ifdef COMMAND_CLASS
// clang-format off
CommandStyle(gpp/verify,GPPVerify);
// clang-format on
#else

#ifndef LMP_GPP_VERIFY_H
#define LMP_GPP_VERIFY_H

#include "verify/trial.h"

#include "command.h"

namespace LAMMPS_NS {

class GPPVerify : public Command {
public:
  using Command::Command;
  void command(int narg, char **arg) override;

private:
  gpp::Trial::Wishes read_arguments(int narg, char **arg) const;
  void report(const gpp::Trial::Wishes &wishes, const gpp::Trial::Outcome &outcome) const;
};

} // namespace LAMMPS_NS

#endif
#endif
