// A mesh as the doubles of a restart file.
#include "mesh/mesh.h"
#include "support/array.h"
#include "support/numbers.h"

#include <string.h>

static const double FORMAT = 3;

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
  int *const counts[] = {&mesh->lattice.index, &mesh->type,          &mesh->largest,
                         &mesh->resolved.size, &mesh->resolved.root, &mesh->resolved.count,
                         &mesh->resolved.spare};
  for (size_t n = 0; n < sizeof counts / sizeof *counts; n++) pass_int(s, counts[n]);
}

static void pass_arrays(stream *s, gpp_mesh *mesh) {
  for (int c = 0; c < 3; c++)
    for (int n = 0; n <= mesh->size[c]; n++) pass_int(s, &mesh->planes[c][n]);
  for (int n = 0; n < 8 * mesh->resolved.count; n++)
    pass_int(s, &mesh->resolved.branches[n / 8][n % 8]);
}

static size_t write_mesh(const gpp_mesh *mesh, double *values) {
  gpp_mesh copy = *mesh;
  stream s = {.to = values};
  pass_header(&s, &copy);
  pass_arrays(&s, &copy);
  return s.count;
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

// Format 1 has the version alone before the body. Format 2 has no flat cubes.
enum { VERSION, LENGTH, LENGTH_SUM, BODY_SUM, BODY };

size_t gpp_mesh_packed_size(const gpp_mesh *mesh) { return BODY + write_mesh(mesh, NULL); }

void gpp_mesh_pack(const gpp_mesh *mesh, double *values) {
  const size_t length = write_mesh(mesh, values + BODY);
  values[VERSION] = FORMAT;
  values[LENGTH] = (double)length;
  values[LENGTH_SUM] = checksum(values + LENGTH, 1);
  values[BODY_SUM] = checksum(values + BODY, length);
}

gpp_status gpp_mesh_unpack(gpp_mesh *mesh, const double *values, gpp_error *error) {
  if (values[VERSION] != FORMAT && values[VERSION] != 2 && values[VERSION] != 1)
    return gpp_fail(
        error, GPP_FAILED_EVERYWHERE,
        "the restart file's mesh has format %g, and this GPP reads up to %g; use a newer GPP",
        values[VERSION], FORMAT);
  if (values[VERSION] > 1 && (values[LENGTH_SUM] != checksum(values + LENGTH, 1) ||
                              values[BODY_SUM] != checksum(values + BODY, (size_t)values[LENGTH])))
    return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                    "the restart file's mesh is damaged; use an earlier file");
  gpp_mesh_free(mesh);
  stream s = {.from = values + (values[VERSION] > 1 ? BODY : 1)};
  pass_header(&s, mesh);
  for (int c = 0; c < 3; c++) GPP_TRY(GPP_ZEROS(mesh->planes[c], mesh->size[c] + 1, error));
  GPP_TRY(GPP_ZEROS(mesh->resolved.branches, mesh->resolved.count, error));
  pass_arrays(&s, mesh);
  return gpp_mesh_index_planes(mesh, error);
}
