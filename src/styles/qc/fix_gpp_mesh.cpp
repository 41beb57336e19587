#include "qc/fix_gpp_mesh.h"

#include "host/box.h"
#include "host/errors.h"
#include "host/files.h"
#include "host/ranks.h"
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
#include <cstring>

using namespace LAMMPS_NS;

namespace {

// Nodes now stand for other sites, which must not change their temperatures.
void forget_terms(Atom *atom) {
  const gpp_packets packets = gpp::packets_of(atom);
  for (int i = 0; i < packets.count; i++) gpp_packet_forget_terms(&packets, i);
}

} // namespace

FixGPPMesh::FixGPPMesh(LAMMPS *lmp, int narg, char **arg) : Fix(lmp, narg, arg) {
  restart_global = restart_peratom = create_attribute = 1;
  maxexchange = 6;
  FixGPPMesh::grow_arrays(atom->nmax);
  gpp::adapt_stock_fixes(lmp);
  atom->add_callback(Atom::GROW);
  atom->add_callback(Atom::RESTART);
}

FixGPPMesh::~FixGPPMesh() {
  atom->delete_callback(id, Atom::GROW);
  atom->delete_callback(id, Atom::RESTART);
}

void FixGPPMesh::init() {
  if (update->whichflag != 0 && !FixGPPQC::find(lmp))
    error->all(
        FLERR,
        "These atoms are the repatoms of a mesh, and mean nothing alone; add fix ID all gpp/qc");
}

void FixGPPMesh::note_birth(int narg, char **arg) {
  if (meshes.count == 0) return;
  gpp_mesh present = meshes.of[0];
  gpp::Edges edges = gpp::edges_of(domain);
  int turns[3][3];
  gpp_mesh_find_turns(&present, edges.rows, turns);
  gpp_mesh_follow_box(&present, edges.rows, turns);
  births.note(modify, narg, arg, present.periods);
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
    style->create_atom(newcomer.type, newcomer.position);
    domain->remap(atom->x[i], atom->image[i]);
    if (atom->tag_enable) atom->tag[i] = static_cast<tagint>(last_id + 1 + newcomer.order);
    atom->mask[i] = newcomer.mask;
    std::copy_n(newcomer.velocity, 3, atom->v[i]);
    const gpp_packets packets = style->packets();
    gpp_fields_unpack(&packets, i, GPP_INTERPOLATED, newcomer.fields);
    start(i, n);
    sites[i] = newcomer.site;
    crystals[i] = newcomer.crystal;
    clamps[i] = newcomer.clamps;
  }
  atom->natoms += added;
  if (atom->map_style != Atom::MAP_NONE) atom->map_init();
  if (domain->triclinic) domain->x2lamda(atom->nlocal);
  Irregular(lmp).migrate_atoms(1);
  if (domain->triclinic) domain->lamda2x(atom->nlocal);
}

gpp_qc_view FixGPPMesh::view(const gpp_atoms &atoms, int64_t layout) {
  if (layout < 0 || layout != images_layout) {
    images_layout = layout;
    images.resize(atom->nlocal + 1);
    for (int i = 0; i < atom->nlocal; i++)
      for (int c = 0; c < 3; c++)
        images[i][c] = static_cast<int>((atom->image[i] >> c * IMGBITS) & IMGMASK) - IMGMAX;
  }
  gpp_qc_view own = {atoms,
                     gpp::packets_of(atom),
                     sites.data(),
                     crystals.data(),
                     reinterpret_cast<const int(*)[3]>(images.data()),
                     reinterpret_cast<int(*)[3]>(offsets.data()),
                     clamps.data(),
                     gpp::packets_of(atom).resolved,
                     atom->mask,
                     {},
                     {domain->xperiodic != 0, domain->yperiodic != 0, domain->zperiodic != 0},
                     layout};
  std::memcpy(own.edges, gpp::edges_of(domain).rows, sizeof own.edges);
  return own;
}

void FixGPPMesh::refine(gpp_qc *core, const char *command) {
  gpp::Carried carried(lmp, meshes.of[0], births);
  const gpp_carried columns = carried.describe();
  gpp_newcomers newcomers{};
  gpp::call(lmp, command, gpp_qc_refine, core, gpp::triples(atom->v), &columns, &newcomers);
  add_atoms(newcomers.atoms, newcomers.count, [&](int i, int n) {
    carried.write(i, newcomers.carried + static_cast<std::ptrdiff_t>(n) * columns.width);
  });
  forget_terms(atom);
}

void FixGPPMesh::remove_atoms(const bool *leaving) {
  if (atom->map_style != Atom::MAP_NONE) atom->map_clear();
  atom->nghost = 0;
  for (int i = atom->nlocal - 1; i >= 0; i--)
    if (leaving[i]) atom->avec->copy(--atom->nlocal, i, 1);
  atom->natoms = atom->nlocal;
  MPI_Allreduce(MPI_IN_PLACE, &atom->natoms, 1, MPI_LMP_BIGINT, MPI_SUM, world);
  if (atom->map_style != Atom::MAP_NONE) atom->map_set();
  forget_terms(atom);
}

// For each mesh, of those that lie outside it.
std::vector<gpp_bounds> FixGPPMesh::bounds_of_added_atoms() const {
  std::vector<gpp_bounds> bodies(meshes.count);
  for (int n = 0; n < meshes.count; n++) {
    const gpp_bounds &own = meshes.of[n].bounds;
    std::array<double, 6> largest{};
    largest.fill(-INFINITY);
    for (int i = 0; i < atom->nlocal; i++) {
      const double *x = atom->x[i];
      bool outside = false;
      for (int c = 0; c < 3; c++)
        outside |= !meshes.of[n].periodic[c] && (x[c] < own.low[c] || x[c] > own.high[c]);
      for (int k = 0; k < 6 && outside && sites[i] == GPP_NO_SITE; k++)
        largest[k] = std::max(largest[k], k < 3 ? -x[k] : x[k - 3]);
    }
    MPI_Allreduce(MPI_IN_PLACE, largest.data(), 6, MPI_DOUBLE, MPI_MAX, world);
    bodies[n] = {{-largest[0], -largest[1], -largest[2]}, {largest[3], largest[4], largest[5]}};
  }
  return bodies;
}

void FixGPPMesh::resolve_contacts(const char *command) {
  gpp::Ranks ranks(lmp, nullptr);
  gpp::Handle<gpp_qc, gpp_qc_destroy> core;
  const gpp_qc_settings settings{};
  gpp::call(lmp, command, gpp_qc_create, core.reset(), &meshes, &settings);
  gpp_qc_view present = view(ranks.atoms(gpp::packets_of(atom).sigma), -1);
  bool marked = false;
  gpp::call(lmp, command, gpp_qc_mark_contacts, core, &present, bounds_of_added_atoms().data(),
            &marked);
  if (!marked) return;
  if (FixGPPQC *qc = FixGPPQC::find(lmp)) qc->core.reset();
  const bigint before = atom->natoms;
  gpp::call(lmp, command, gpp_qc_update, core, &present, 0.0);
  refine(core, command);
  if (comm->me == 0)
    utils::logmesg(lmp, "Created {} repatoms where crystals meet\n", atom->natoms - before);
}

void FixGPPMesh::write_restart(FILE *file) {
  const std::vector<double> notes = births.pack();
  gpp::call(lmp, "gpp/mesh", gpp_meshes_set_notes, &meshes, notes.data(),
            static_cast<int>(notes.size()));
  std::vector<double> values(gpp_meshes_packed_size(&meshes));
  gpp_meshes_pack(&meshes, values.data());
  gpp::write_restart(lmp, "gpp/mesh", file, values);
}

void FixGPPMesh::restart(char *buffer) {
  gpp::call(lmp, "gpp/mesh", gpp_meshes_unpack, &meshes, reinterpret_cast<const double *>(buffer));
  births.unpack(meshes.notes, meshes.note_count);
}

void FixGPPMesh::grow_arrays(int capacity) {
  sites.resize(capacity, GPP_NO_SITE);
  crystals.resize(capacity);
  offsets.resize(capacity);
  clamps.resize(capacity);
}

void FixGPPMesh::copy_arrays(int from, int to, int /*deleting*/) {
  sites[to] = sites[from];
  crystals[to] = crystals[from];
  offsets[to] = offsets[from];
  clamps[to] = clamps[from];
}

void FixGPPMesh::set_arrays(int i) {
  sites[i] = GPP_NO_SITE;
  offsets[i] = {};
  clamps[i] = 0;
}

int FixGPPMesh::pack_exchange(int i, double *buffer) {
  buffer[0] = ubuf(sites[i]).d;
  std::copy(offsets[i].begin(), offsets[i].end(), buffer + 1);
  buffer[4] = crystals[i];
  buffer[5] = clamps[i];
  return maxexchange;
}

int FixGPPMesh::unpack_exchange(int i, double *buffer) {
  sites[i] = ubuf(buffer[0]).i;
  for (int c = 0; c < 3; c++) offsets[i][c] = static_cast<int>(buffer[1 + c]);
  crystals[i] = static_cast<int>(buffer[4]);
  clamps[i] = static_cast<int>(buffer[5]);
  return maxexchange;
}

// The offsets are found again after a restart.
int FixGPPMesh::pack_restart(int i, double *buffer) {
  buffer[0] = maxsize_restart();
  buffer[1] = ubuf(sites[i]).d;
  buffer[2] = crystals[i];
  buffer[3] = clamps[i];
  return maxsize_restart();
}

// Each fix's values start with their number. Before format 5, no wall had a shift.
void FixGPPMesh::unpack_restart(int i, int place) {
  double *values = atom->extra[i];
  for (int n = 0; n < place; n++) values += static_cast<int>(values[0]);
  sites[i] = ubuf(values[1]).i;
  crystals[i] = values[0] > 2 ? static_cast<int>(values[2]) : 0;
  clamps[i] = values[0] > 3 ? static_cast<int>(values[3]) : GPP_CLAMPS_KNOWN | GPP_ALL_AXES;
}
