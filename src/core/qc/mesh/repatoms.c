#include "qc/mesh/repatoms.h"

#include "qc/mesh/mesher.h"
#include "qc/mesh/outline.h"
#include "support/array.h"
#include "support/numbers.h"

#include <string.h>

typedef struct {
  gpp_mesher mesher, before;
  gpp_map nodes; // seen so far
  double count;
  gpp_site_visitor *visit;
  void *context;
} lister;

static gpp_status offer(lister *self, const int site[3], gpp_error *error) {
  if (self->before.mesh) {
    if (gpp_mesh_site_is_resolved(self->before.mesh, site)) return GPP_OK;
    gpp_location location;
    GPP_TRY(gpp_mesher_locate(&self->before, site, &location, error));
    if (location.corner >= 0) return GPP_OK;
  }
  self->count += self->mesher.mesh->lattice.basis_count;
  if (self->count > self->mesher.mesh->limit)
    return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                    "the mesh is past the limit of %.3g repatoms; resolve less, lower the grading, "
                    "or raise the limit of gpp/mesh",
                    self->mesher.mesh->limit);
  return self->visit(self->context, site, error);
}

// Of the resolved cells that a wrapped site touches, the first in a fixed order lists it.
static bool lists_site(const gpp_mesh *mesh, const int cell[3], const int site[3]) {
  for (int n = 0; n < 8; n++) {
    int other[3];
    bool touches = true;
    for (int c = 0; c < 3; c++) {
      const int own = mesh->cell_of[c][site[c]], back = n >> c & 1;
      touches &= !back || (mesh->planes[c][own] == site[c] && (own > 0 || mesh->periodic[c]));
      other[c] = (own - back + mesh->size[c]) % mesh->size[c];
    }
    if (!touches) continue;
    if (memcmp(other, cell, sizeof other) == 0) return true;
    if (gpp_cells_any(&mesh->resolved, other, other, true)) return false;
  }
  return false;
}

static gpp_status list_cell(lister *self, const int cell[3], gpp_error *error) {
  const gpp_mesh *mesh = self->mesher.mesh;
  int low[3], high[3], turns[3];
  for (int c = 0; c < 3; c++) {
    low[c] = mesh->planes[c][cell[c]];
    high[c] = mesh->planes[c][cell[c] + 1] - (mesh->periodic[c] && mesh->size[c] == 1);
  }
  GPP_FOR_BOX(at, low, high) {
    int site[3] = {at[0], at[1], at[2]};
    if (gpp_lattice_has(&mesh->lattice, at) && gpp_mesh_wrap(mesh, site, turns) &&
        lists_site(mesh, cell, site))
      GPP_TRY(offer(self, site, error));
  }
  return GPP_OK;
}

static gpp_status list_cube(void *context, gpp_cube cube, const gpp_tet *tets, int count,
                            gpp_error *error) {
  lister *self = context;
  const gpp_mesh *before = self->before.mesh;
  if (count == 0 && gpp_cube_is_outside(self->mesher.mesh, cube)) return GPP_OK;
  if (count == 0)
    return before && gpp_cells_any(&before->resolved, cube.low, cube.low, true)
               ? GPP_OK
               : list_cell(self, cube.low, error);
  for (int n = 0; n < 4 * count; n++) {
    int site[3], turns[3];
    memcpy(site, tets[n / 4].corners[n % 4], sizeof site);
    gpp_mesh_wrap(self->mesher.mesh, site, turns);
    if (gpp_map_find(&self->nodes, gpp_key(site)) != GPP_ABSENT) continue;
    GPP_TRY(gpp_map_add(&self->nodes, gpp_key(site), 0, error));
    if (!gpp_mesh_site_is_resolved(self->mesher.mesh, site)) GPP_TRY(offer(self, site, error));
  }
  return GPP_OK;
}

gpp_status gpp_repatoms_visit(const gpp_mesh *mesh, const gpp_mesh *before, double existing,
                              gpp_site_visitor *visit, void *context, gpp_error *error) {
  lister self = {.mesher = {.mesh = mesh, .grading = mesh->grading, .smallest = 1},
                 .before = {.mesh = before, .grading = mesh->grading, .smallest = 1},
                 .count = existing,
                 .visit = visit,
                 .context = context};
  const gpp_status status = gpp_mesher_visit(&self.mesher, list_cube, &self, error);
  gpp_mesher_free(&self.mesher);
  gpp_mesher_free(&self.before);
  gpp_map_free(&self.nodes);
  return status;
}

typedef struct {
  gpp_mesher mesher;
  double sites;
} counter;

static gpp_status count_cube(void *context, gpp_cube cube, const gpp_tet *tets, int count,
                             gpp_error *error) {
  (void)tets, (void)error;
  counter *self = context;
  int high[3];
  for (int c = 0; c < 3; c++)
    high[c] = cube.low[c] + gpp_mesh_edge(self->mesher.mesh, cube.size, c) - 1;
  if (count > 0) self->sites += gpp_mesh_sites_in(self->mesher.mesh, cube.low, high);
  return GPP_OK;
}

static gpp_status count_down(void *context, const int site[3], gpp_error *error) {
  (void)error;
  counter *self = context;
  const gpp_mesh *mesh = self->mesher.mesh;
  const int cell[3] = {mesh->cell_of[0][site[0]], mesh->cell_of[1][site[1]],
                       mesh->cell_of[2][site[2]]};
  self->sites -= gpp_cells_any(&mesh->resolved, cell, cell, false);
  return GPP_OK;
}

gpp_status gpp_repatoms_hidden(const gpp_mesh *mesh, double *hidden, gpp_error *error) {
  counter self = {.mesher = {.mesh = mesh, .grading = mesh->grading, .smallest = 1}};
  gpp_status status = gpp_mesher_visit(&self.mesher, count_cube, &self, error);
  if (status == GPP_OK) status = gpp_repatoms_visit(mesh, NULL, 0, count_down, &self, error);
  gpp_mesher_free(&self.mesher);
  *hidden = self.sites;
  return status;
}

typedef struct {
  const gpp_mesh *mesh;
  const gpp_mesh_request *request;
  gpp_share share;
  int64_t order;
  gpp_newcomer *atoms;
  int count;
} placer;

static gpp_status place(void *context, const int site[3], gpp_error *error) {
  placer *self = context;
  for (int basis = 0; basis < self->mesh->lattice.basis_count; basis++) {
    const int64_t key = gpp_atom_key(&self->mesh->lattice, site, basis);
    if (!gpp_outline_holds(self->mesh, self->request, key) ||
        !gpp_share_includes(self->share, self->order++))
      continue;
    GPP_TRY(GPP_RESERVE(self->atoms, self->count + 1, error));
    gpp_newcomer *atom = &self->atoms[self->count++];
    *atom = (gpp_newcomer){.site = key,
                           .order = self->order - 1,
                           .mask = 1,
                           .type = gpp_mesh_atom_type(self->mesh, key)};
    gpp_mesh_atom_position(self->mesh, key, atom->position);
    // Rounding must not put an atom behind a fixed wall.
    for (int c = 0; c < 3; c++)
      if (!self->mesh->periodic[c])
        atom->position[c] = gpp_max(atom->position[c], self->request->low[c]);
  }
  return GPP_OK;
}

gpp_status gpp_repatoms_place(const gpp_mesh *mesh, const gpp_mesh_request *request,
                              gpp_share share, gpp_newcomer **atoms, int *count, gpp_error *error) {
  placer self = {.mesh = mesh, .request = request, .share = share};
  const gpp_status status = gpp_repatoms_visit(mesh, NULL, 0, place, &self, error);
  *atoms = self.atoms;
  *count = self.count;
  return status;
}

void gpp_newcomers_destroy(gpp_newcomer *atoms) { gpp_array_free(atoms); }
