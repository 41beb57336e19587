#include "qc/exclusions.h"

#include "host/errors.h"
#include "host/fix_gpp_log.h"
#include "qc/fix_gpp_qc.h"

#include "error.h"
#include "group.h"
#include "neighbor.h"

using namespace LAMMPS_NS;

void gpp::check_exclusions(LAMMPS *lmp, const FixGPPQC *qc) {
  const char *command = "Fix gpp/qc";
  const Neighbor *neighbor = lmp->neighbor;
  const Group *group = lmp->group;
  const auto refuse = [&](const std::string &what) {
    lmp->error->all(FLERR,
                    "{}: neigh_modify {} would cut bonds within elements, which keep them all; "
                    "resolve that place, or use neigh_modify {}",
                    command, what, what[0] == 'e' ? "exclude none" : "include all");
  };
  if (neighbor->includegroup > 0)
    refuse(fmt::format("include {}", group->names[neighbor->includegroup]));
  if (neighbor->nex_mol > 0) refuse("exclude molecule");
  for (int n = 0; n < neighbor->nex_type; n++)
    if (qc->hidden_sites(neighbor->ex1_type[n]) > 0 && qc->hidden_sites(neighbor->ex2_type[n]) > 0)
      refuse(fmt::format("exclude type {} {}", neighbor->ex1_type[n], neighbor->ex2_type[n]));
  for (int n = 0; n < neighbor->nex_group; n++) {
    const int first = neighbor->ex1_group[n], second = neighbor->ex2_group[n];
    bool meet = false;
    call(lmp, command, gpp_qc_groups_meet, qc->core, group->bitmask[first], group->bitmask[second],
         &meet);
    if (!meet) continue;
    const std::string what =
        fmt::format("exclude group {} {}", group->names[first], group->names[second]);
    if (first != second) refuse(what);
    warn_once(lmp, fmt::format("{}: neigh_modify {} leaves out the bonds between repatoms, but not "
                               "those of elements, so the energy and the forces near that group "
                               "differ from those of all atoms; use exclude none",
                               command, what));
  }
}
