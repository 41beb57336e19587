#include "qc/fix_gpp_traction.h"

#include "packets/atom_vec_gpp.h"

#include "atom.h"
#include "domain.h"
#include "error.h"
#include "force.h"

using namespace LAMMPS_NS;

namespace {
const char *const COMMAND = "Fix gpp/traction";
}

FixGPPTraction::FixGPPTraction(LAMMPS *lmp, int narg, char **arg)
    : Fix(lmp, narg, arg), group_sites(lmp) {
  AtomVecGPP::required_by(lmp, COMMAND);
  if (narg != 7)
    error->all(
        FLERR,
        "{} got {} arguments after its style; write: fix ID GROUP gpp/traction AREA TX TY TZ",
        COMMAND, narg - 3);
  if (utils::strmatch(arg[3], "^[xyz]$")) normal = arg[3][0] - 'x';
  else area.emplace(lmp, std::string(COMMAND) + " area", arg[3], gpp::Value::NOT_NEGATIVE);
  if (normal >= 0 &&
      !(domain->periodicity[(normal + 1) % 3] && domain->periodicity[(normal + 2) % 3]))
    error->all(FLERR,
               "{}: the box is not periodic across {}, so its section is not the sample's; give "
               "the area as a number",
               COMMAND, arg[3]);
  for (int c = 0; c < 3; c++)
    traction.emplace_back(lmp, std::string(COMMAND) + " traction", arg[4 + c], gpp::Value::ANY);
  vector_flag = global_freq = extvector = dynamic_group_allow = 1;
  size_vector = 3;
}

void FixGPPTraction::post_force(int /*vflag*/) {
  group_sites.renew(groupbit);
  if (group_sites.sites == 0)
    error->all(FLERR, "{}: the group of fix {} is empty; give it the atoms of a face", COMMAND, id);
  const double face =
      area ? area->scalar() : domain->prd[(normal + 1) % 3] * domain->prd[(normal + 2) % 3];
  for (int c = 0; c < 3; c++) {
    total[c] = traction[c].scalar() * face / force->nktv2p;
    for (int i = 0; i < atom->nlocal; i++)
      atom->f[i][c] += total[c] * group_sites.of_atom[i] / group_sites.sites;
  }
}
