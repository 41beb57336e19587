#ifdef FIX_CLASS
// clang-format off
FixStyle(GPP/MESH,FixGPPMesh);
// clang-format on
#else

#ifndef LMP_FIX_GPP_MESH_H
#define LMP_FIX_GPP_MESH_H

#include "host/core.h"
#include "host/lookup.h"
#include "packets/mesh_record.h"
#include "qc/carried.h"

#include "fix.h"

#include <functional>
#include <vector>

namespace LAMMPS_NS {

// The internal fix that keeps the meshes, and each repatom's lattice site, from gpp/mesh on.
class FixGPPMesh : public Fix {
public:
  FixGPPMesh(LAMMPS *lmp, int narg, char **arg);
  ~FixGPPMesh() override;

  static FixGPPMesh *find(LAMMPS *lmp) { return static_cast<FixGPPMesh *>(gpp::find_mesh(lmp)); }
  static FixGPPMesh *add(LAMMPS *lmp) { return gpp::install_fix<FixGPPMesh>(lmp, "MESH"); }

  // Creates this rank's share of new repatoms, and sends them to their owners. Collective.
  // `start` gives one its place in the fixes, by its index and its number in the list.
  void add_atoms(const gpp_newcomer *atoms, int count, const std::function<void(int, int)> &start);
  void note_birth(int narg, char **arg); // of a fix

  // Of the present atoms. `layout` must change when they do, or be negative.
  gpp_qc_view view(const gpp_atoms &atoms, int64_t layout);
  // Resolves the cells that the quasicontinuum has marked, and adds their atoms. Collective, as are
  // the next two.
  void refine(gpp_qc *core, const char *command);
  void remove_atoms(const bool *leaving); // by owned atom
  // Resolves the coarse walls that other meshes or added atoms touch, between runs.
  void resolve_contacts(const char *command);

  gpp::Owned<gpp_meshes, gpp_meshes_free> meshes;
  std::vector<int64_t> sites;
  std::vector<int> crystals;
  std::vector<std::array<int, 3>> offsets; // as gpp_qc_view's
  std::vector<int> clamps;                 // likewise
  gpp::Births births;

  int setmask() override { return 0; }
  void init() override;
  void write_restart(FILE *file) override;
  void restart(char *buffer) override;

  void grow_arrays(int capacity) override;
  void copy_arrays(int from, int to, int /*deleting*/) override;
  void set_arrays(int i) override;
  int pack_exchange(int i, double *buffer) override;
  int unpack_exchange(int i, double *buffer) override;
  int pack_restart(int i, double *buffer) override;
  void unpack_restart(int i, int place) override;
  int size_restart(int /*i*/) override { return maxsize_restart(); }
  int maxsize_restart() override { return 4; }

private:
  std::vector<std::array<int, 3>> images;
  int64_t images_layout = -1;

  std::vector<gpp_bounds> bounds_of_added_atoms() const;
};

} // namespace LAMMPS_NS

#endif
#endif
