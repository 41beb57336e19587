#ifdef COMMAND_CLASS
// clang-format off
CommandStyle(create_box/gpp,CreateBoxGPP);
CommandStyle(minimize/gpp,MinimizeGPP);
CommandStyle(neb/gpp,NEBGPP);
CommandStyle(read_dump/gpp,ReadDumpGPP);
CommandStyle(run/gpp,RunCommandGPP);
CommandStyle(velocity/gpp,VelocityCommandGPP);
// clang-format on
#else

#ifndef LMP_GPP_SUFFIX_COMMANDS_H
#define LMP_GPP_SUFFIX_COMMANDS_H

#include "md/velocity_gpp.h"

#include "create_box.h"
#include "minimize.h"
#include "read_dump.h"
#include "run.h"

// LAMMPS makes its default styles before any suffix is known. Under the suffix these commands take
// the stock ones' place, and bring the defaults into line.
namespace LAMMPS_NS {

namespace gpp {
// Checks the model, and selects the run style.
void prepare_md_run(LAMMPS *lmp);
} // namespace gpp

struct CreateBoxGPP : CreateBox {
  using CreateBox::CreateBox;
  void command(int narg, char **arg) override;
};

struct MinimizeGPP : Minimize {
  using Minimize::Minimize;
  void command(int narg, char **arg) override;
};

struct NEBGPP : Command {
  using Command::Command;
  void command(int narg, char **arg) override;
};

struct ReadDumpGPP : ReadDump {
  using ReadDump::ReadDump;
  void command(int narg, char **arg) override;
};

struct RunCommandGPP : Run {
  using Run::Run;
  void command(int narg, char **arg) override;
};

struct VelocityCommandGPP : VelocityGPP {
  using VelocityGPP::VelocityGPP;
  void command(int narg, char **arg) override;
};

} // namespace LAMMPS_NS

#endif
#endif
