#include "packets/mesh_record.h"

#include "host/lookup.h"

#include "atom.h"
#include "error.h"
#include "modify.h"

#include <algorithm>

using namespace LAMMPS_NS;

namespace {

constexpr const char *ID = "GPP_MESH";

struct RestartedFixes : Modify {
  static bool include(const Modify *modify, const std::string &id) {
    char **ids = modify->*(&RestartedFixes::id_restart_global);
    return std::count(ids, ids + modify->nfix_restart_global, id) > 0;
  }
};

} // namespace

Fix *gpp::find_mesh(LAMMPS *lmp) {
  Fix *fix = lmp->modify->get_fix_by_id(ID);
  if (fix || !RestartedFixes::include(lmp->modify, ID)) return fix;
  // LAMMPS drops the atoms' part of a restart file as it prepares the first run.
  if (lmp->atom->nextra_store == 0)
    lmp->error->all(
        FLERR, "This restart file holds a mesh; add fix ID all gpp/qc right after read_restart");
  return install_fix<Fix>(lmp, "MESH");
}
