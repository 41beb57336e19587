// The surrogate of a known potential, and its record.
#include "cluster.h"

#include "support/block.h"
#include "surrogate/correction.h"
#include "surrogate/fit/fit.h"
#include "surrogate/range.h"
#include "surrogate/record.h"
#include "surrogate/sample/images.h"
#include "surrogate/sample/unit_cell.h"

#include <string.h>

// The cluster's own potential at 0 K stands for the host's.
static void of_cluster(void *context, const gpp_cluster *periodic, gpp_exact_result *result) {
  cluster *host = context;
  double *zeros = calloc(periodic->total, sizeof *zeros);
  if (!zeros) abort();
  gpp_cluster own = *periodic;
  const gpp_atoms atoms = gpp_cluster_atoms(&own, zeros);
  gpp_result found;
  assert_ok(gpp_prepare_and_evaluate, host->model, &host->workspace,
            &(gpp_request){.atoms = &atoms}, &found);
  result->energy = found.energy;
  memcpy(result->virial, found.virial, sizeof found.virial);
  for (int n = 0; n < 3 * atoms.total; n++)
    result->force[n / 3][n % 3] = -found.gradient[n / 3][n % 3];
  free(zeros);
}

static const double THERMAL_ENERGY = 0.03;

// The host is a crystal of the first type.
static void fit_host(gpp_surrogate *model, const gpp_exact *exact, gpp_specimen *specimen) {
  static int ones[MOST_ATOMS];
  static double sites[MOST_ATOMS][3];
  *specimen = (gpp_specimen){((cluster *)exact->context)->system.atoms,
                             {{10.8, 0, 0}, {0, 10.8, 0}, {0, 0, 10.8}},
                             {true, true, true}};
  for (int i = 0; i < specimen->atoms.owned; i++) {
    ones[i] = 1;
    for (int c = 0; c < 3; c++) sites[i][c] = 1.8 * round(specimen->atoms.position[i][c] / 1.8);
  }
  specimen->atoms.type = ones;
  specimen->atoms.position = sites;
  *model = (gpp_surrogate){.types = 2};
  assert_ok(gpp_surrogate_fit_host, model, NULL, exact, specimen,
            ((gpp_fit_range){0, THERMAL_ENERGY, 0}));
}

static double thermal_energy_of(gpp_model *model, cluster *host) {
  static const double zeros[MOST_ATOMS];
  static double sigma[MOST_ATOMS];
  for (int i = 0; i < MOST_ATOMS; i++) sigma[i] = 0.003 + 0.002 * sin(i);
  gpp_atoms atoms = host->system.atoms;
  const gpp_request request = {.atoms = &atoms};
  gpp_result warm, cold;
  atoms.sigma = sigma;
  assert_ok(gpp_prepare_and_evaluate, model, &host->workspace, &request, &warm);
  atoms.sigma = zeros;
  assert_ok(gpp_prepare_and_evaluate, model, &host->workspace, &request, &cold);
  return warm.energy - cold.energy;
}

static void check_damaged_records(const double *record, size_t size) {
  uint64_t seed = 3;
  double *damaged = malloc(size * sizeof *damaged);
  if (!damaged) abort();
  const double values[] = {NAN, -1, 0, 7, 1e30, -1e30};
  for (int round = 0; round < 200; round++) {
    gpp_surrogate model = {0};
    gpp_error failure;
    memcpy(damaged, record, size * sizeof *damaged);
    const int place = (int)uniform(&seed, 0, round % 2 ? 16 : 150);
    damaged[place] = values[round % LENGTH(values)];
    const size_t kept = round % 5 ? size : (size_t)uniform(&seed, 1, (double)size);
    const gpp_status status = gpp_surrogate_read(&model, damaged, kept, &failure);
    gpp_potential_source source;
    if (status == GPP_OK) assert_ok(gpp_surrogate_describe, &model, &source);
    if (kept < size || (place >= 1 && place <= 3)) assert_int_not_equal(status, GPP_OK);
    gpp_surrogate_free(&model);
  }
  free(damaged);
}

TEST(a_fit_gives_the_thermal_energy_and_survives_its_record) {
  gpp_surrogate fitted, model = {0};
  cluster *host = cluster_create(3, 2, 5);
  const gpp_exact exact = {host, 5, 0, of_cluster, NULL};
  gpp_specimen specimen;
  const double both[2] = {0.5, 0.5};
  fit_host(&fitted, &exact, &specimen);
  assert_int_equal(fitted.classes, 2);
  assert_int_equal(fitted.crystal.count, 1);
  assert_false(gpp_surrogate_has_types(&fitted, both));
  assert_ok(gpp_surrogate_copy, &model, &fitted);
  assert_ok(gpp_surrogate_add_types, &fitted, &exact, &specimen, both);
  assert_memory_equal(model.coefficients, fitted.coefficients, model.size * sizeof(double));
  assert_below(gpp_surrogate_errors(&fitted, both).forces, 0.01);

  const size_t size = gpp_surrogate_record_size(&fitted);
  double *record = malloc(size * sizeof *record);
  gpp_surrogate_write(&fitted, record);
  assert_ok(gpp_surrogate_read, &model, record, size);
  check_damaged_records(record, size);

  gpp_potential_source source;
  gpp_model *surrogate = NULL;
  assert_ok(gpp_surrogate_describe, &model, &source);
  assert_ok(gpp_model_create, &surrogate, &source, GPP_CONVOLUTION, "auto");
  assert_relative(thermal_energy_of(surrogate, host), thermal_energy_of(host->model, host), 0.005);

  assert_int_equal(gpp_surrogate_find_range(&model, &host->system.atoms, 5, both, THERMAL_ENERGY),
                   GPP_IN_RANGE);
  assert_int_equal(
      gpp_surrogate_find_range(&model, &host->system.atoms, 5, both, 9 * THERMAL_ENERGY),
      GPP_OTHER_TEMPERATURE);
  for (int embedded = 1; embedded >= 0; embedded--) {
    bool fits = false;
    cluster_set_potential(host, 2, embedded, GPP_CONVOLUTION, "auto");
    assert_ok(gpp_surrogate_fits, &model, &exact, &fits);
    assert_int_equal(fits, embedded);
  }

  gpp_model_destroy(surrogate);
  free(record);
  gpp_surrogate_free(&model);
  gpp_surrogate_free(&fitted);
  cluster_destroy(host);
}

static gpp_result correct(const gpp_surrogate *model, const cluster *host, double (*gradient)[4]) {
  gpp_result result = {.gradient = memset(gradient, 0, MOST_ATOMS * sizeof *gradient)};
  gpp_correction_add(model, &(gpp_request){.atoms = &host->system.atoms}, &result, NULL);
  return result;
}

TEST(the_correction_has_the_derivatives_of_its_energy) {
  enum { KNOTS = 16 };
  uint64_t seed = 11;
  cluster *host = cluster_create(2, 2, seed);
  gpp_surrogate model = {.types = 2,
                         .classes = 2,
                         .size = 3 * GPP_POWERS * KNOTS,
                         .facts = {.cutoff = 5.5, .spacing = 2.7}};
  assert_ok(gpp_surrogate_allocate, &model);
  for (int n = 0; n < model.size; n++) model.coefficients[n] = uniform(&seed, -0.01, 0.01);
  for (int n = 0; n < 4; n++) {
    model.class_of[n % 2] = n % 2;
    model.pairs[n].correction =
        (gpp_fitted_function){(n / 2 + n % 2) * GPP_POWERS * KNOTS, KNOTS, 0.05, 2.7};
  }
  static double gradient[MOST_ATOMS][4], other[MOST_ATOMS][4];
  const gpp_result result = correct(&model, host, gradient);
  double virial[6] = {0};
  for (int n = 0; n < 4 * host->system.atoms.owned; n++) {
    double *unknown = n % 4 < 3 ? &host->position[n / 4][n % 4] : &host->sigma[n / 4];
    const double step = 1e-6, usual = *unknown;
    *unknown = usual + step;
    const double above = correct(&model, host, other).energy;
    *unknown = usual - step;
    assert_near(gradient[n / 4][n % 4], (above - correct(&model, host, other).energy) / (2 * step),
                1e-6);
    *unknown = usual;
    for (int e = 0; e < 6; e++)
      if (n % 4 == gpp_block_row[e])
        virial[e] -= host->position[n / 4][gpp_block_column[e]] * gradient[n / 4][n % 4];
  }
  for (int e = 0; e < 6; e++) assert_near(result.virial[e], virial[e], 1e-10);
  gpp_surrogate_free(&model);
  cluster_destroy(host);
}

// Of hcp, turned about two axes, with other edges and another origin.
static void make_turned_cell(gpp_structure *cell, uint64_t seed) {
  const double c = 5.21, a = 3.2, h = a * sqrt(3) / 2, skew = (double)(seed % 3) - 1;
  const double edges[3][3] = {{a, 0, 0}, {a / 2 + skew * a, h, 0}, {-skew * a, 0, c}};
  assert_ok(gpp_structure_resize, cell, 2);
  cell->periodic = true;
  memcpy(cell->edges, edges, sizeof edges);
  const double bond[3] = {a / 2, h / 3, c / 2};
  for (int n = 0; n < 3; n++) {
    cell->type[n % 2] = 1;
    cell->position[0][n] = uniform(&seed, -3, 3);
    cell->position[1][n] = cell->position[0][n] + bond[n];
  }
  for (int axis = 0; axis < 2; axis++) {
    const double angle = uniform(&seed, 0, 6);
    for (int n = 0; n < 5; n++) {
      double *vector = (n < 3 ? cell->edges[n] : cell->position[n - 3]) + axis;
      const double first = vector[0];
      vector[0] = cos(angle) * first - sin(angle) * vector[1];
      vector[1] = sin(angle) * first + cos(angle) * vector[1];
    }
  }
}

TEST(a_crystal_has_one_standard_cell_however_it_is_turned) {
  gpp_structure cells[2] = {{0}};
  for (uint64_t seed = 0; seed < 30; seed++) {
    make_turned_cell(&cells[seed > 0], seed);
    gpp_unit_cell_standardise(&cells[seed > 0]);
    assert_true(gpp_structure_equals(&cells[0], &cells[seed > 0]));
  }
  assert_relative(gpp_structure_volume(cells), 5.21 * 3.2 * 3.2 * sqrt(3) / 2, 1e-3);
  for (int n = 0; n < 2; n++) gpp_structure_free(&cells[n]);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_fit_gives_the_thermal_energy_and_survives_its_record),
      cmocka_unit_test(the_correction_has_the_derivatives_of_its_energy),
      cmocka_unit_test(a_crystal_has_one_standard_cell_however_it_is_turned)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
