// Seeded properties of meshes and their weights, for several lattices, boxes and regions.
#include "cluster.h"
#include "qc/mesh/repatoms.h"
#include "qc/patch/patch.h"

typedef struct {
  double centre[3], radius;
} ball;

static bool inside(void *host, int region, const double x[3]) {
  const ball *b = (ball *)host + region;
  return hypot(hypot(x[0] - b->centre[0], x[1] - b->centre[1]), x[2] - b->centre[2]) < b->radius;
}

// Lattices of unit cube edge, turned so that `axes` lie along the box. Returns the number of sites,
// counted one by one.
static double make_mesh(gpp_mesh *mesh, int n) {
  static const double axes[3][3][3] = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
                                       {{1, 1, 0}, {-1, 1, 0}, {0, 0, 1}},
                                       {{1, 1, -2}, {1, 1, 1}, {1, -1, 0}}};
  uint64_t seed = (uint64_t)n << 32;
  ball balls[2] = {{{0}, 1.5}, {{0}, 1.5}};
  double bounds[2][2][3], margins[3], sites = 0;
  gpp_mesh_request request = {.largest = 2 << n % 4,
                              .grading = 1 + n % 3 / 2.0,
                              .limit = 1e6,
                              .region_count = 1 + n % 2,
                              .bounds = bounds,
                              .host = balls,
                              .inside = inside};
  static const double fcc[4][3] = {{0, 0, 0}, {0, 0.5, 0.5}, {0.5, 0, 0.5}, {0.5, 0.5, 0}},
                      bcc[2][3] = {{0, 0, 0}, {0.5, 0.5, 0.5}};
  static const int types[4] = {1, 1, 1, 1};
  request.cell =
      (gpp_unit_cell){.count = n / 3 % 2 ? 2 : 4, .atoms = n / 3 % 2 ? bcc : fcc, .types = types};
  for (int k = 0; k < 9; k++) {
    const double *axis = axes[n % 3][k % 3];
    request.cell.edges[k / 3][k % 3] = axis[k / 3] / sqrt(gpp_dot(axis, axis));
  }
  gpp_lattice lattice;
  assert_ok(gpp_lattice_set, &lattice, &request.cell);
  assert_int_equal(lattice.basis_count, 1);
  int last[3];
  for (int c = 0; c < 3; c++) {
    const int planes = lattice.period[c] * (int)uniform(&seed, n % 7 == 6 ? 1 : 6, 16);
    request.periodic[c] = uniform(&seed, 0, 1) < 0.5;
    request.high[c] = planes * lattice.spacing[c];
    last[c] = planes - request.periodic[c];
    for (int r = 0; r < 2; r++) {
      balls[r].centre[c] = uniform(&seed, 0, request.high[c]);
      bounds[r][0][c] = balls[r].centre[c] - 1.5;
      bounds[r][1][c] = balls[r].centre[c] + 1.5;
    }
  }
  const int first[3] = {0, 0, 0};
  GPP_FOR_BOX(site, first, last) sites += gpp_lattice_has(&lattice, site);
  *mesh = (gpp_mesh){0};
  assert_ok(gpp_mesh_set, mesh, &request, margins);
  return sites;
}

static int list_keys(const gpp_mesh *mesh, int64_t **keys) {
  gpp_newcomer *atoms = NULL;
  int count = 0;
  assert_ok(gpp_repatoms_place, mesh, &(gpp_mesh_request){0}, ((gpp_share){0, 1}), &atoms, &count);
  *keys = calloc(count, sizeof **keys);
  for (int i = 0; i < count; i++) (*keys)[i] = atoms[i].site;
  gpp_newcomers_destroy(atoms);
  return count;
}

static double hidden_sites(const gpp_mesh *mesh) {
  double hidden = 0;
  assert_ok(gpp_repatoms_hidden, mesh, &hidden);
  return hidden;
}

TEST(weights_add_up_to_the_sites) {
  cluster *host = cluster_create(1, 1, 0);
  for (int n = 0; n < 42; n++) {
    gpp_mesh mesh;
    const double sites = make_mesh(&mesh, n);
    int64_t *keys = NULL;
    const int count = list_keys(&mesh, &keys);
    assert_true(hidden_sites(&mesh) + count == sites);
    gpp_patch patch = {.mesher.mesh = &mesh};
    assert_ok(gpp_stencil_set, &patch.stencil, &mesh.lattice, 1.3);
    assert_ok(gpp_patch_build, &patch, &host->system.atoms.ranks, keys, count);
    double weights = count;
    for (int m = 0; m < patch.member_count; m++) weights += patch.members[m].weight - 1;
    assert_relative(weights, sites, 1e-10);
    gpp_patch_free(&patch);
    gpp_mesh_free(&mesh);
    free(keys);
  }
  cluster_destroy(host);
}

// Conformity: any field on the nodes has the same value at a site in every element that holds it.
TEST(elements_agree_on_their_faces) {
  for (int n = 0; n < 12; n++) {
    gpp_mesh mesh;
    make_mesh(&mesh, n);
    gpp_mesher mesher = {.mesh = &mesh, .grading = mesh.grading, .smallest = 1};
    const int first[3] = {0, 0, 0},
              last[3] = {mesh.size[0] - 1, mesh.size[1] - 1, mesh.size[2] - 1};
    GPP_FOR_BOX(cell, first, last) {
      gpp_cube cube;
      int start = 0, count = 0;
      assert_ok(gpp_mesher_cube, &mesher, cell, &cube);
      assert_ok(gpp_mesher_tets, &mesher, cube, &start, &count);
    }
    uint64_t seed = n;
    for (int trial = 0; trial < 200; trial++) {
      int site[3], holders = 0;
      for (int c = 0; c < 3; c++) site[c] = (int)uniform(&seed, 0, mesh.extent[c] + 1);
      site[trial % 3] = mesh.planes[trial % 3][(int)uniform(&seed, 0, mesh.size[trial % 3])];
      double shape[4], value = 0;
      for (int t = 0; t < mesher.count; t++) {
        if (!gpp_tet_holds(&mesher.tets[t], &mesh.lattice, site, shape)) continue;
        double own = 0;
        for (int a = 0; a < 4; a++)
          own += shape[a] * gpp_uniform(gpp_key(mesher.tets[t].corners[a]));
        if (holders++) assert_true(fabs(own - value) < 1e-9);
        value = own;
      }
    }
    gpp_mesher_free(&mesher);
    gpp_mesh_free(&mesh);
  }
}

static gpp_status count_site(void *context, const int site[3], gpp_error *error) {
  return gpp_map_find(context, gpp_key(site)) == GPP_ABSENT
             ? gpp_map_add(context, gpp_key(site), 0, error)
             : gpp_fail(error, GPP_FAILED_HERE, "a site came twice");
}

TEST(refinement_keeps_every_repatom_and_adds_each_new_one_once) {
  for (int n = 0; n < 14; n++) {
    gpp_mesh mesh, refined = {0};
    make_mesh(&mesh, n);
    assert_ok(gpp_mesh_copy, &refined, &mesh);
    const int low[3] = {-1, n % 3, 0}, high[3] = {1, 3, 1};
    assert_ok(gpp_mesh_resolve, &refined, low, high, false);
    gpp_map sites = {0};
    assert_ok(gpp_repatoms_visit, &mesh, NULL, 0, count_site, &sites);
    assert_ok(gpp_repatoms_visit, &refined, &mesh, 0, count_site, &sites);
    int64_t *keys = NULL;
    const int count = list_keys(&refined, &keys);
    assert_int_equal(count, sites.count);
    for (int i = 0; i < count; i++) assert_int_not_equal(gpp_map_find(&sites, keys[i]), GPP_ABSENT);
    gpp_map_free(&sites);
    gpp_mesh_free(&mesh);
    gpp_mesh_free(&refined);
    free(keys);
  }
}

TEST(any_damage_to_a_packed_mesh_is_refused) {
  uint64_t seed = 5;
  for (int n = 0; n < 4; n++) {
    gpp_mesh mesh;
    gpp_meshes meshes = {.count = 1, .of = &mesh, .note_count = 1, .notes = &(double){7}},
               copy = {0};
    make_mesh(&mesh, n);
    const size_t count = gpp_meshes_packed_size(&meshes);
    double *values = calloc(count, sizeof *values);
    gpp_meshes_pack(&meshes, values);
    for (int trial = 0; trial < 3000; trial++) {
      unsigned char *byte =
          (unsigned char *)values + (size_t)uniform(&seed, 0, trial % 2 ? 64 : 8.0 * (double)count);
      const unsigned char flips = (unsigned char)uniform(&seed, 1, 256);
      gpp_error error;
      *byte ^= flips;
      assert_int_equal(gpp_meshes_unpack(&copy, values, &error), GPP_FAILED_EVERYWHERE);
      *byte ^= flips;
    }
    assert_ok(gpp_meshes_unpack, &copy, values);
    assert_true(hidden_sites(copy.of) == hidden_sites(&mesh));
    free(values);
    gpp_mesh_free(&mesh);
    gpp_meshes_free(&copy);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(any_damage_to_a_packed_mesh_is_refused),
      cmocka_unit_test(weights_add_up_to_the_sites),
      cmocka_unit_test(elements_agree_on_their_faces),
      cmocka_unit_test(refinement_keeps_every_repatom_and_adds_each_new_one_once)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
