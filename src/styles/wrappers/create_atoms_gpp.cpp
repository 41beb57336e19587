#include "wrappers/create_atoms_gpp.h"

#include "host/errors.h"
#include "phases/commands.h"
#include "qc/fix_gpp_mesh.h"

#include "atom.h"
#include "atom_vec.h"
#include "comm.h"

#include <algorithm>
#include <numeric>

using namespace LAMMPS_NS;

namespace {

std::vector<int64_t> gather_sorted(const std::vector<int64_t> &own, const Comm *comm,
                                   MPI_Comm world) {
  std::vector<int> counts(comm->nprocs), starts(comm->nprocs + 1);
  int count = static_cast<int>(own.size());
  MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, world);
  std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
  std::vector<int64_t> all(starts.back());
  MPI_Allgatherv(const_cast<int64_t *>(own.data()), count, MPI_LMP_BIGINT, all.data(),
                 counts.data(), starts.data(), MPI_LMP_BIGINT, world);
  std::sort(all.begin(), all.end());
  return all;
}

} // namespace

// A site is taken if it is hidden, or if a repatom has it.
void CreateAtomsGPP::drop_doubles(FixGPPMesh *keeper, int first) {
  const bigint before = atom->natoms;
  for (int n = 0; n < keeper->meshes.count; n++) {
    const gpp_mesh *mesh = &keeper->meshes.of[n];
    std::vector<int64_t> own;
    for (int i = 0; i < first; i++)
      if (keeper->crystals[i] == n && keeper->sites[i] != GPP_NO_SITE &&
          gpp_outline_key_at(mesh, atom->x[i]) == keeper->sites[i])
        own.push_back(keeper->sites[i]);
    const std::vector<int64_t> taken = gather_sorted(own, comm, world);
    for (int i = atom->nlocal - 1; i >= first; i--) {
      const int64_t key = gpp_outline_key_at(mesh, atom->x[i]);
      if (key == GPP_NO_SITE) continue;
      std::array<int, 3> site{};
      gpp_atom_unkey(&mesh->lattice, key, site.data());
      if (!gpp_mesh_site_is_resolved(mesh, site.data()) ||
          std::binary_search(taken.begin(), taken.end(), key))
        atom->avec->copy(--atom->nlocal, i, 1);
    }
  }
  atom->natoms = atom->nlocal;
  MPI_Allreduce(MPI_IN_PLACE, &atom->natoms, 1, MPI_LMP_BIGINT, MPI_SUM, world);
  if (atom->natoms == before) return;
  gpp::warn(
      lmp,
      fmt::format("Create_atoms: {} of these atoms fell on the sites of a mesh, and are left out",
                  before - atom->natoms));
  if (atom->map_style == Atom::MAP_NONE) return;
  atom->map_init();
  atom->map_set();
}

void CreateAtomsGPP::command(int narg, char **arg) {
  gpp::watch_phases(lmp);
  const int first = atom->nlocal;
  FixGPPMesh *keeper = FixGPPMesh::find(lmp);
  CreateAtoms::command(narg, arg);
  if (!keeper) return;
  drop_doubles(keeper, first);
  keeper->resolve_contacts("Create_atoms");
}
