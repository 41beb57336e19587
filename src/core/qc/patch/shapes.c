#include "qc/patch/shapes.h"

#include "support/array.h"
#include "support/block.h"
#include "support/lapack.h"
#include "support/numbers.h"

#include <string.h>

// The weight of a field's own energy beside its misfit at the nodes.
static const double TIE_BREAK = 1e-7;
enum { MOST_UNKNOWNS = 3 * GPP_MOST_NODES };

void gpp_shapes_forget_stiffness(gpp_shapes *shapes) {
  for (int n = 0; n < shapes->count; n++) {
    GPP_FREE_ALL(shapes->of[n].stiffness, shapes->of[n].strain_slopes);
    shapes->of[n].stiffness = shapes->of[n].strain_slopes = NULL;
  }
}

void gpp_shapes_free(gpp_shapes *shapes) {
  gpp_shapes_forget_stiffness(shapes);
  gpp_array_free(shapes->of);
  gpp_map_free(&shapes->index_of);
  *shapes = (gpp_shapes){0};
}

static void describe(gpp_shape *shape, const gpp_lattice *lattice, const gpp_tet *tets) {
  int sites[GPP_MOST_NODES][3] = {{0}};
  double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {0, 0, 0};
  for (int t = 0; t < shape->tet_count; t++) {
    shape->sites += tets[t].sites;
    for (int a = 0; a < 4; a++) {
      int node = 0;
      while (node < shape->node_count &&
             memcmp(sites[node], tets[t].corners[a], sizeof *sites) != 0)
        node++;
      shape->node_count += node == shape->node_count;
      shape->nodes[t][a] = (unsigned char)node;
      for (int c = 0; c < 3; c++) {
        sites[node][c] = tets[t].corners[a][c];
        low[c] = gpp_min(low[c], sites[node][c]);
        high[c] = gpp_max(high[c], sites[node][c]);
        shape->slopes[node][c] += tets[t].sites * tets[t].slopes[a][c];
      }
    }
  }
  for (int c = 0; c < 3; c++) {
    shape->size[c] = (high[c] - low[c]) * lattice->spacing[c];
    for (int node = 0; node < shape->node_count; node++) {
      shape->places[node][c] = (sites[node][c] - (low[c] + high[c]) / 2) * lattice->spacing[c];
      shape->slopes[node][c] /= shape->sites;
    }
  }
}

gpp_status gpp_shapes_find(gpp_shapes *shapes, const gpp_mesher *mesher, int first, int count,
                           int *index, gpp_error *error) {
  const gpp_tet *tets = mesher->tets + first;
  uint64_t digest = 0;
  for (int n = 0; n < 4 * count; n++) {
    int offset[3];
    for (int c = 0; c < 3; c++)
      offset[c] = (tets[n / 4].corners[n % 4][c] - tets[0].corners[0][c]) & GPP_MOST_PLANES;
    digest = gpp_hash(digest ^ (uint64_t)gpp_key(offset));
  }
  const int64_t key = (int64_t)(digest >> 1);
  *index = gpp_map_find(&shapes->index_of, key);
  if (*index != GPP_ABSENT) return GPP_OK;
  GPP_TRY(GPP_RESERVE(shapes->of, shapes->count + 1, error));
  gpp_shape *shape = &shapes->of[ *index = shapes->count++];
  *shape = (gpp_shape){.tet_count = count, .first_tet = first};
  describe(shape, &mesher->mesh->lattice, tets);
  return gpp_map_add(&shapes->index_of, key, *index, error);
}

// The component of the strain that the gradient of displacement c along d adds to.
static int strain_of(int c, int d) { return c == d ? c : 2 + c + d; }

typedef struct {
  double moduli[6][6];
  double linear[MOST_UNKNOWNS][MOST_UNKNOWNS]; // the tetrahedra's stiffness, less the mean's
  // Field q is displacement q / 6 times the product of the coordinates of block entry q % 6.
  double values[MOST_UNKNOWNS][GPP_CURVATURES], strain_slopes[3][6][GPP_CURVATURES];
  double exact[GPP_CURVATURES][GPP_CURVATURES], locked[GPP_CURVATURES][GPP_CURVATURES];
  double fit[MOST_UNKNOWNS][GPP_CURVATURES]; // the fields in each unknown
} workshop;

static void add_coupling(workshop *self, int a, const double x[3], int b, const double y[3],
                         double sites) {
  for (int n = 0; n < 9; n++)
    for (int k = 0; k < 9; k++)
      self->linear[3 * a + n / 3][3 * b + n % 3] +=
          sites * x[k / 3] * y[k % 3] *
          self->moduli[strain_of(n / 3, k / 3)][strain_of(n % 3, k % 3)];
}

static void list_fields(workshop *self, const gpp_shape *shape) {
  for (int q = 0; q < GPP_CURVATURES; q++) {
    const int c = q / 6, j = gpp_block_row[q % 6], k = gpp_block_column[q % 6];
    const double scale = 1 / (shape->size[j] * shape->size[k]);
    for (int a = 0; a < shape->node_count; a++)
      self->values[3 * a + c][q] = scale * shape->places[a][j] * shape->places[a][k];
    self->strain_slopes[k][strain_of(c, j)][q] += scale;
    self->strain_slopes[j][strain_of(c, k)][q] += scale;
  }
  for (int d = 0; d < 3; d++)
    for (int n = 0; n < 36; n++) {
      const double *x = self->strain_slopes[d][n / 6], *y = self->strain_slopes[d][n % 6];
      const double scale =
          shape->sites * shape->size[d] * shape->size[d] / 12 * self->moduli[n / 6][n % 6];
      for (int q = 0; q < GPP_CURVATURES; q++)
        for (int p = 0; p < GPP_CURVATURES && x[q] != 0; p++)
          self->exact[q][p] += scale * x[q] * y[p];
    }
}

// Fits the fields to the nodes, with the tetrahedra's energy as the measure of misfit.
static bool fit_fields(workshop *self, int unknowns) {
  const int fields = GPP_CURVATURES;
  double normal[GPP_CURVATURES][GPP_CURVATURES];
  for (int i = 0; i < unknowns; i++)
    for (int j = 0; j < unknowns; j++)
      for (int q = 0; q < fields; q++) self->fit[i][q] += self->linear[i][j] * self->values[j][q];
  for (int q = 0; q < fields; q++)
    for (int p = 0; p < fields; p++) {
      self->locked[q][p] = TIE_BREAK * self->exact[q][p];
      for (int i = 0; i < unknowns; i++) self->locked[q][p] += self->values[i][q] * self->fit[i][p];
    }
  memcpy(normal, self->locked, sizeof normal);
  int status = 0;
  dposv_("U", &fields, &unknowns, normal[0], &fields, self->fit[0], &fields, &status, 1);
  return status == 0;
}

// Turns `exact` into what each field saves. A node that alone fixes a field would make the whole
// cube bend, at more cost than its tetrahedra have; such a field saves nothing.
static bool find_savings(workshop *self) {
  enum { ROOM = 8 * GPP_CURVATURES };
  const int fields = GPP_CURVATURES, kind = 1, room = ROOM;
  double modes[GPP_CURVATURES][GPP_CURVATURES], metric[GPP_CURVATURES][GPP_CURVATURES];
  double ratios[GPP_CURVATURES], work[ROOM];
  int status = 0;
  memcpy(modes, self->exact, sizeof modes);
  memcpy(metric, self->locked, sizeof metric);
  dsygv_(&kind, "V", "U", &fields, modes[0], &fields, metric[0], &fields, ratios, work, &room,
         &status, 1, 1);
  memset(self->exact, 0, sizeof self->exact);
  for (int n = 0; n < fields && status == 0 && ratios[n] < 1; n++) {
    double pull[GPP_CURVATURES] = {0};
    for (int q = 0; q < fields; q++)
      for (int p = 0; p < fields; p++) pull[q] += self->locked[q][p] * modes[n][p];
    for (int q = 0; q < fields; q++)
      for (int p = 0; p < fields; p++) self->exact[q][p] += (1 - ratios[n]) * pull[q] * pull[p];
  }
  return status == 0;
}

static gpp_status stiffen(gpp_shape *shape, const gpp_tet *tets, workshop *self, gpp_error *error) {
  const int unknowns = 3 * shape->node_count;
  for (int t = 0; t < shape->tet_count; t++)
    for (int n = 0; n < 16; n++)
      add_coupling(self, shape->nodes[t][n / 4], tets[t].slopes[n / 4], shape->nodes[t][n % 4],
                   tets[t].slopes[n % 4], tets[t].sites);
  for (int a = 0; a < shape->node_count; a++)
    for (int b = 0; b < shape->node_count; b++)
      add_coupling(self, a, shape->slopes[a], b, shape->slopes[b], -shape->sites);
  list_fields(self, shape);
  if (!fit_fields(self, unknowns) || !find_savings(self))
    return gpp_fail(error, GPP_FAILED_HERE,
                    "the crystal has no stiffness; check the lattice and the potential");
  GPP_TRY(GPP_ZEROS(shape->strain_slopes, 18 * unknowns, error));
  GPP_TRY(GPP_RESERVE(shape->stiffness, unknowns * unknowns, error));
  for (int i = 0; i < unknowns; i++) {
    double change[GPP_CURVATURES] = {0};
    for (int q = 0; q < GPP_CURVATURES; q++) {
      for (int p = 0; p < GPP_CURVATURES; p++) change[q] -= self->exact[q][p] * self->fit[i][p];
      for (int n = 0; n < 18; n++)
        shape->strain_slopes[n * unknowns + i] +=
            self->strain_slopes[n / 6][n % 6][q] * self->fit[i][q];
    }
    for (int j = 0; j <= i; j++) {
      double entry = self->linear[i][j];
      for (int q = 0; q < GPP_CURVATURES; q++) entry += change[q] * self->fit[j][q];
      shape->stiffness[i * unknowns + j] = shape->stiffness[j * unknowns + i] = entry;
    }
  }
  return GPP_OK;
}

gpp_status gpp_shapes_stiffen(gpp_shapes *shapes, const gpp_mesher *mesher,
                              const double moduli[6][6], gpp_error *error) {
  workshop *work = NULL;
  gpp_status status = GPP_OK;
  for (int n = 0; n < shapes->count && status == GPP_OK; n++) {
    if (shapes->of[n].stiffness) continue;
    status = GPP_ZEROS(work, 1, error);
    if (status != GPP_OK) break;
    memcpy(work->moduli, moduli, sizeof work->moduli);
    status = stiffen(&shapes->of[n], mesher->tets + shapes->of[n].first_tet, work, error);
  }
  gpp_array_free(work);
  return status;
}
