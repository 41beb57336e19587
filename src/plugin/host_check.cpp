#include "host_check.h"

#include "exceptions.h"
#include "library.h"
#include "lmptype.h"

#include <cstdio>
#include <string>

namespace {

std::string describe(int version, int bigint_bytes, int tagint_bytes) {
  return "version " + std::to_string(version) + " with " + std::to_string(bigint_bytes) +
         "-byte counts and " + std::to_string(tagint_bytes) + "-byte atom IDs";
}

} // namespace

void gpp_check_host(void *lammps) {
  const std::string built =
      describe(GPP_LAMMPS_VERSION, sizeof(LAMMPS_NS::bigint), sizeof(LAMMPS_NS::tagint));
  const std::string running =
      describe(lammps_version(lammps), lammps_extract_setting(lammps, "bigint"),
               lammps_extract_setting(lammps, "tagint"));
  if (built == running) return;
  const std::string message =
      "ERROR: Plugin load: gppplugin.so was built for LAMMPS " + built + ", but this is " +
      running +
      ". Rebuild it with make LAMMPS_SOURCE_DIR=... LAMMPS_BINARY=... set to this LAMMPS\n";
  if (lammps_extract_setting(lammps, "world_rank") <= 0) (void)std::fputs(message.c_str(), stderr);
  throw LAMMPS_NS::LAMMPSException(message);
}
