#ifdef FIX_CLASS
// clang-format off
FixStyle(GPP/LOG,FixGPPLog);
// clang-format on
#else

#ifndef LMP_FIX_GPP_LOG_H
#define LMP_FIX_GPP_LOG_H

#include "fix.h"

#include <set>

namespace LAMMPS_NS {

namespace gpp {
// Writes a line to the log, unless one on this topic is there already. The topic is by default the
// text itself.
void say_once(LAMMPS *lmp, const std::string &text, const std::string &topic = "");
// Likewise a warning.
void warn_once(LAMMPS *lmp, const std::string &text, const std::string &topic = "");
} // namespace gpp

// The internal fix that tells the user what the package has done: each thing once, and at the end
// of every minimisation whether it fell short.
class FixGPPLog : public Fix {
public:
  using Fix::Fix;
  int setmask() override { return FixConst::POST_RUN; }
  void post_run() override;

  std::set<std::string> topics;
  // The members of Update during the last run or minimisation. The kind is 0 before the first.
  struct {
    int kind;
    bigint ended, first, last, begin, end;
  } last_run{};
};

} // namespace LAMMPS_NS

#endif
#endif
