// Errors and warnings, from the core and from the styles.
#ifndef LMP_GPP_ERRORS_H
#define LMP_GPP_ERRORS_H

#include "host/core.h"

#include "lammps.h"

#include <string>

namespace LAMMPS_NS::gpp {

void raise(LAMMPS *lmp, const std::string &command, gpp_status status, const gpp_error &failure);

// Calls a fallible core function, given without its last argument, and raises its failure as an
// error of `command`.
template <class Function, class... Arguments>
void call(LAMMPS *lmp, const std::string &command, Function function, Arguments &&...arguments) {
  gpp_error failure;
  const gpp_status status = function(arguments..., &failure);
  if (status != GPP_OK) raise(lmp, command, status, failure);
}

// Collective. If any rank has a message, all raise that of the rank with the lowest `order`.
void raise_if_any(LAMMPS *lmp, const std::string &message, double order = 0);

// Rank 0 warns. LAMMPS drops every warning after its first hundred, so these neither count towards
// that nor are dropped by it. Call it at most once a run for each cause.
void warn(LAMMPS *lmp, const std::string &message);

} // namespace LAMMPS_NS::gpp

#endif
