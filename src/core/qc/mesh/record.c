// Meshes as the doubles of a restart file.
#include "qc/mesh/mesh.h"
#include "support/array.h"
#include "support/invariant.h"
#include "support/numbers.h"

#include <string.h>

static const double FORMAT = 5;

// One list of the fields serves for counting, writing and reading.
typedef struct {
  double *to;
  const double *from;
  size_t count;
} stream;

static double pass(stream *s, double value) {
  if (s->to) s->to[s->count] = value;
  if (s->from) value = s->from[s->count];
  s->count++;
  return value;
}

static void pass_int(stream *s, int *value) { *value = (int)pass(s, *value); }

static void pass_header(stream *s, gpp_mesh *mesh) {
  for (int c = 0; c < 3; c++) {
    mesh->lattice.spacing[c] = pass(s, mesh->lattice.spacing[c]);
    pass_int(s, &mesh->lattice.period[c]);
    mesh->origin[c] = pass(s, mesh->origin[c]);
    mesh->periodic[c] = pass(s, mesh->periodic[c]) != 0;
    pass_int(s, &mesh->size[c]);
    pass_int(s, &mesh->extent[c]);
    for (int d = 0; d < 3; d++) {
      pass_int(s, &mesh->lattice.dual[c][d]);
      mesh->periods[c][d] = pass(s, mesh->periods[c][d]);
    }
  }
  mesh->grading = pass(s, mesh->grading);
  mesh->limit = pass(s, mesh->limit);
  int *const counts[] = {&mesh->lattice.index, &mesh->lattice.types[0], &mesh->largest,
                         &mesh->resolved.size, &mesh->resolved.root,    &mesh->resolved.count,
                         &mesh->resolved.spare};
  for (size_t n = 0; n < sizeof counts / sizeof *counts; n++) pass_int(s, counts[n]);
}

// What format 4 added.
static void pass_crystal(stream *s, gpp_mesh *mesh) {
  gpp_lattice *lattice = &mesh->lattice;
  int *const counts[] = {&lattice->basis_count, &mesh->alloy.host,   &mesh->alloy.seed,
                         &mesh->alloy.count,    &mesh->outside.root, &mesh->outside.count,
                         &mesh->outside.spare,  &mesh->pinned.root,  &mesh->pinned.count,
                         &mesh->pinned.spare,   &mesh->slips.axis};
  for (size_t n = 0; n < sizeof counts / sizeof *counts; n++) pass_int(s, counts[n]);
  for (int b = 1; b < lattice->basis_count; b++) {
    pass_int(s, &lattice->types[b]);
    for (int c = 0; c < 3; c++) lattice->basis[b][c] = pass(s, lattice->basis[b][c]);
  }
  for (int n = 0; n < mesh->alloy.count; n++) {
    pass_int(s, &mesh->alloy.types[n]);
    mesh->alloy.fractions[n] = pass(s, mesh->alloy.fractions[n]);
  }
  mesh->shell = pass(s, mesh->shell);
  for (int c = 0; c < 3; c++) {
    mesh->bounds.low[c] = pass(s, mesh->bounds.low[c]);
    mesh->bounds.high[c] = pass(s, mesh->bounds.high[c]);
  }
}

static void pass_arrays(stream *s, gpp_mesh *mesh) {
  for (int c = 0; c < 3; c++)
    for (int n = 0; n <= mesh->size[c]; n++) pass_int(s, &mesh->planes[c][n]);
  const gpp_cells *const sets[] = {&mesh->resolved, &mesh->outside, &mesh->pinned};
  for (int k = 0; k < 3; k++)
    for (int n = 0; n < 8 * sets[k]->count; n++) pass_int(s, &sets[k]->branches[n / 8][n % 8]);
}

static gpp_slip pass_slip(stream *s, gpp_slip slip) {
  for (int c = 0; c < 3; c++) {
    pass_int(s, &slip.place[c]);
    pass_int(s, &slip.vector[c]);
  }
  return slip;
}

static size_t write_meshes(const gpp_meshes *meshes, double *values) {
  stream s = {.to = values};
  pass(&s, meshes->count);
  for (int n = 0; n < meshes->count; n++) {
    gpp_mesh copy = meshes->of[n];
    pass_header(&s, &copy);
    pass_crystal(&s, &copy);
    pass_arrays(&s, &copy);
    pass(&s, copy.slips.count);
    for (int k = 0; k < copy.slips.count; k++) pass_slip(&s, copy.slips.of[k]);
  }
  pass(&s, meshes->note_count);
  for (int n = 0; n < meshes->note_count; n++) pass(&s, meshes->notes[n]);
  return s.count;
}

static gpp_status read_mesh(stream *s, double version, gpp_mesh *mesh, gpp_error *error) {
  pass_header(s, mesh);
  mesh->lattice.basis_count = 1;
  mesh->outside = mesh->pinned =
      (gpp_cells){.size = mesh->resolved.size, .root = GPP_CELLS_EMPTY, .spare = GPP_CELLS_EMPTY};
  if (version >= 4) pass_crystal(s, mesh);
  gpp_lattice_measure(&mesh->lattice);
  if (version < 4) {
    mesh->shell = GPP_SHELL * mesh->lattice.nearest;
    memcpy(mesh->bounds.low, mesh->origin, sizeof mesh->origin);
    gpp_mesh_position(mesh, mesh->extent, mesh->bounds.high);
  }
  for (int c = 0; c < 3; c++) GPP_TRY(GPP_ZEROS(mesh->planes[c], mesh->size[c] + 1, error));
  GPP_TRY(GPP_ZEROS(mesh->resolved.branches, mesh->resolved.count, error));
  GPP_TRY(GPP_ZEROS(mesh->outside.branches, mesh->outside.count, error));
  GPP_TRY(GPP_ZEROS(mesh->pinned.branches, mesh->pinned.count, error));
  pass_arrays(s, mesh);
  for (int slips = version >= 4 ? (int)pass(s, 0) : 0; slips > 0; slips--)
    GPP_TRY(gpp_slips_add(&mesh->slips, pass_slip(s, (gpp_slip){0}), error));
  if (version < 4) {
    gpp_array_free(mesh->pinned.branches);
    GPP_TRY(gpp_cells_copy(&mesh->pinned, &mesh->resolved, error));
  }
  GPP_TRY(gpp_mesh_index_planes(mesh, error));
  GPP_ASSERT(gpp_mesh_is_valid(mesh));
  return GPP_OK;
}

// Small enough to be exact as a double.
static double checksum(const double *values, size_t count) {
  uint64_t sum = 0;
  for (size_t n = 0; n < count; n++) {
    uint64_t bits = 0;
    memcpy(&bits, &values[n], sizeof bits);
    sum = gpp_hash(sum ^ bits);
  }
  return (double)(sum >> 12);
}

// Format 1 has the version alone before the body. Format 2 has no flat cubes, format 3 has a
// single block without a basis, and format 4 no notes.
enum { VERSION, LENGTH, LENGTH_SUM, BODY_SUM, BODY };

size_t gpp_meshes_packed_size(const gpp_meshes *meshes) {
  return BODY + write_meshes(meshes, NULL);
}

void gpp_meshes_pack(const gpp_meshes *meshes, double *values) {
  const size_t length = write_meshes(meshes, values + BODY);
  values[VERSION] = FORMAT;
  values[LENGTH] = (double)length;
  values[LENGTH_SUM] = checksum(values + LENGTH, 1);
  values[BODY_SUM] = checksum(values + BODY, length);
}

gpp_status gpp_meshes_unpack(gpp_meshes *meshes, const double *values, gpp_error *error) {
  if (!(values[VERSION] >= 1 && values[VERSION] <= FORMAT) ||
      values[VERSION] != round(values[VERSION]))
    return gpp_fail(
        error, GPP_FAILED_EVERYWHERE,
        "the restart file's mesh has format %g, and this GPP reads up to %g; use a newer GPP",
        values[VERSION], FORMAT);
  if (values[VERSION] > 1 && (values[LENGTH_SUM] != checksum(values + LENGTH, 1) ||
                              values[BODY_SUM] != checksum(values + BODY, (size_t)values[LENGTH])))
    return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                    "the restart file's mesh is damaged; use an earlier file");
  gpp_meshes_free(meshes);
  stream s = {.from = values + (values[VERSION] > 1 ? BODY : 1)};
  const int count = values[VERSION] >= 4 ? (int)pass(&s, 0) : 1;
  GPP_TRY(GPP_ZEROS(meshes->of, count, error));
  meshes->count = count;
  for (int n = 0; n < count; n++) GPP_TRY(read_mesh(&s, values[VERSION], &meshes->of[n], error));
  const int notes = values[VERSION] >= 5 ? (int)pass(&s, 0) : 0;
  return gpp_meshes_set_notes(meshes, s.from + s.count, notes, error);
}
