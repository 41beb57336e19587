#include "wrappers/edits_gpp.h"

#include "host/errors.h"
#include "qc/fix_gpp_mesh.h"
#include "qc/solid.h"

#include "atom.h"
#include "group.h"

#include <algorithm>

using namespace LAMMPS_NS;

namespace {

void warn_of_hidden_atoms(LAMMPS *lmp, const FixGPPMesh *keeper, const std::string &command,
                          const std::string &id) {
  Region *region = gpp::ready_region(lmp, command, id);
  const gpp_bounds bounds = gpp::bounds_of(region);
  const gpp_solid solid = {region, [](void *host, const gpp_bounds *point) {
                             const double *x = point->low;
                             return static_cast<Region *>(host)->match(x[0], x[1], x[2])
                                        ? GPP_INSIDE
                                        : GPP_OUTSIDE;
                           }};
  const gpp_meshes &meshes = keeper->meshes;
  if (std::any_of(meshes.of, meshes.of + meshes.count,
                  [&](const gpp_mesh &mesh) { return gpp_outline_hides(&mesh, &solid, &bounds); }))
    gpp::warn(lmp,
              fmt::format("{}: region {} reaches into the coarse mesh, whose hidden atoms stay "
                          "as they are; give gpp/mesh a region to resolve around it",
                          command, id));
}

bool groups_overlap(const LAMMPS *lmp, const char *first, const char *second) {
  const Group *group = lmp->group;
  const int bits =
      group->bitmask[lmp->group->find(first)] | group->bitmask[lmp->group->find(second)];
  int any = std::any_of(lmp->atom->mask, lmp->atom->mask + lmp->atom->nlocal,
                        [bits](int mask) { return (mask & bits) == bits; });
  MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_MAX, lmp->world);
  return any;
}

} // namespace

void DeleteAtomsGPP::command(int narg, char **arg) {
  const FixGPPMesh *keeper = FixGPPMesh::find(lmp);
  const bigint before = atom->natoms;
  DeleteAtoms::command(narg, arg);
  if (!keeper) return;
  const std::string style = arg[0];
  if (style == "region") warn_of_hidden_atoms(lmp, keeper, "Delete_atoms", arg[1]);
  if (style == "overlap" && atom->natoms < before && groups_overlap(lmp, arg[2], arg[3]))
    gpp::warn(lmp, fmt::format("Delete_atoms: with the groups {} and {}, the order of the atoms "
                               "decides which of two is deleted, and a mesh has another order than "
                               "create_atoms; for the same result, give each crystal its own group",
                               arg[2], arg[3]));
}

void SetGPP::command(int narg, char **arg) {
  const FixGPPMesh *keeper = FixGPPMesh::find(lmp);
  Set::command(narg, arg);
  if (keeper && std::string(arg[0]) == "region" &&
      std::any_of(arg + 2, arg + narg,
                  [](const char *word) { return utils::strmatch(word, "^type"); }))
    warn_of_hidden_atoms(lmp, keeper, "Set", arg[1]);
}
