#include "qc/fix_gpp_mesh.h"

#include "host/box.h"
#include "host/errors.h"
#include "host/files.h"
#include "packets/atom_vec_gpp.h"
#include "qc/fix_gpp_qc.h"
#include "qc/stock_fixes.h"

#include "atom.h"
#include "comm.h"
#include "domain.h"
#include "error.h"
#include "irregular.h"
#include "modify.h"
#include "update.h"

#include <algorithm>

using namespace LAMMPS_NS;

FixGPPMesh::FixGPPMesh(LAMMPS *lmp, int narg, char **arg) : Fix(lmp, narg, arg) {
  restart_global = restart_peratom = create_attribute = 1;
  maxexchange = 4;
  FixGPPMesh::grow_arrays(atom->nmax);
  gpp::adapt_stock_fixes(lmp);
  atom->add_callback(Atom::GROW);
  atom->add_callback(Atom::RESTART);
}

FixGPPMesh::~FixGPPMesh() {
  atom->delete_callback(id, Atom::GROW);
  atom->delete_callback(id, Atom::RESTART);
  gpp_mesh_free(&mesh);
}

void FixGPPMesh::init() {
  if (update->whichflag != 0 && !FixGPPQC::find(lmp))
    error->all(
        FLERR,
        "These atoms are the repatoms of a mesh, and mean nothing alone; add fix ID all gpp/qc");
}

void FixGPPMesh::note_birth(int narg, char **arg) {
  gpp_mesh present = mesh;
  gpp::Edges edges = gpp::edges_of(domain);
  int turns[3][3];
  gpp_mesh_find_turns(&present, edges.rows, turns);
  gpp_mesh_follow_box(&present, edges.rows, turns);
  gpp::Birth &birth = births[arg[0]];
  birth.arguments.assign(arg, arg + narg);
  for (int n = 0; n < 9; n++) birth.periods[n / 3][n % 3] = present.periods[n / 3][n % 3];
}

void FixGPPMesh::add_atoms(const gpp_newcomer *atoms, int count,
                           const std::function<void(int, int)> &start) {
  bigint last_id = 0, added = count;
  for (int i = 0; i < atom->nlocal; i++) last_id = std::max<bigint>(last_id, atom->tag[i]);
  MPI_Allreduce(MPI_IN_PLACE, &last_id, 1, MPI_LMP_BIGINT, MPI_MAX, world);
  MPI_Allreduce(MPI_IN_PLACE, &added, 1, MPI_LMP_BIGINT, MPI_SUM, world);
  if (last_id + added >= MAXTAGINT)
    error->all(FLERR, "GPP: {} repatoms are too many for this LAMMPS's atom IDs; resolve less",
               last_id + added);

  if (atom->map_style != Atom::MAP_NONE) atom->map_clear();
  atom->nghost = 0;
  auto *style = AtomVecGPP::of(atom);
  for (int n = 0; n < count; n++) {
    gpp_newcomer newcomer = atoms[n];
    const int i = atom->nlocal;
    style->create_atom(mesh.type, newcomer.position);
    domain->remap(atom->x[i], atom->image[i]);
    if (atom->tag_enable) atom->tag[i] = static_cast<tagint>(last_id + 1 + newcomer.order);
    atom->mask[i] = newcomer.mask;
    std::copy_n(newcomer.velocity, 3, atom->v[i]);
    style->packets().sigma[i] = newcomer.sigma;
    style->packets().temperature[i] = newcomer.temperature;
    start(i, n);
    sites[i] = newcomer.site;
  }
  atom->natoms += added;
  if (atom->map_style != Atom::MAP_NONE) atom->map_init();
  if (domain->triclinic) domain->x2lamda(atom->nlocal);
  Irregular(lmp).migrate_atoms(1);
  if (domain->triclinic) domain->lamda2x(atom->nlocal);
}

void FixGPPMesh::write_restart(FILE *file) {
  std::vector<double> values(gpp_mesh_packed_size(&mesh));
  gpp_mesh_pack(&mesh, values.data());
  gpp::write_restart(lmp, "gpp/mesh", file, values);
}

void FixGPPMesh::restart(char *buffer) {
  gpp::call(lmp, "gpp/mesh", gpp_mesh_unpack, &mesh, reinterpret_cast<const double *>(buffer));
}

void FixGPPMesh::grow_arrays(int capacity) {
  sites.resize(capacity, GPP_NO_SITE);
  offsets.resize(capacity);
}

void FixGPPMesh::copy_arrays(int from, int to, int /*deleting*/) {
  sites[to] = sites[from];
  offsets[to] = offsets[from];
}

void FixGPPMesh::set_arrays(int i) {
  sites[i] = GPP_NO_SITE;
  offsets[i] = {};
}

int FixGPPMesh::pack_exchange(int i, double *buffer) {
  buffer[0] = ubuf(sites[i]).d;
  std::copy(offsets[i].begin(), offsets[i].end(), buffer + 1);
  return maxexchange;
}

int FixGPPMesh::unpack_exchange(int i, double *buffer) {
  sites[i] = ubuf(buffer[0]).i;
  for (int c = 0; c < 3; c++) offsets[i][c] = static_cast<int>(buffer[1 + c]);
  return maxexchange;
}

// The offsets are found again after a restart.
int FixGPPMesh::pack_restart(int i, double *buffer) {
  buffer[0] = maxsize_restart();
  buffer[1] = ubuf(sites[i]).d;
  return maxsize_restart();
}

// Each fix's values start with their number.
void FixGPPMesh::unpack_restart(int i, int place) {
  double *values = atom->extra[i];
  for (int n = 0; n < place; n++) values += static_cast<int>(values[0]);
  sites[i] = ubuf(values[1]).i;
}
