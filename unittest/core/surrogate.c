// The surrogate of a known potential, and its record.
#include "cluster.h"

#include "surrogate/fit.h"
#include "surrogate/range.h"

#include <string.h>

// The cluster's own potential at 0 K stands for the host's.
static void of_cluster(void *context, const gpp_cluster *free_atoms, gpp_exact_result *result) {
  cluster *host = context;
  double *zeros = calloc(free_atoms->count, sizeof *zeros);
  int *lower = calloc(free_atoms->count, sizeof *lower);
  if (!zeros || !lower) abort();
  gpp_atoms atoms = {
      free_atoms->count, free_atoms->count,       free_atoms->type, free_atoms->position, zeros,
      free_atoms->full,  host->system.atoms.ranks};
  for (int i = 0; i < atoms.owned; i++)
    while (lower[i] < atoms.half.length[i] && atoms.half.list[i][lower[i]] < i) lower[i]++;
  atoms.half.length = lower;
  gpp_result found;
  assert_ok(gpp_prepare_and_evaluate, host->model, &host->workspace,
            &(gpp_request){.atoms = &atoms}, &found);
  result->energy = found.energy;
  memcpy(result->virial, found.virial, sizeof found.virial);
  for (int n = 0; n < 3 * atoms.owned; n++)
    result->force[n / 3][n % 3] = -found.gradient[n / 3][n % 3];
  free(zeros);
  free(lower);
}

static const double THERMAL_ENERGY = 0.03;

static cluster *fit(gpp_surrogate *model, gpp_exact *exact) {
  cluster *host = cluster_create(3, 2, 5);
  cluster_set_potential(host, 2, true, GPP_CONVOLUTION, "auto");
  int64_t ids[MOST_ATOMS];
  for (int i = 0; i < MOST_ATOMS; i++) ids[i] = i;
  const gpp_specimen specimen = {
      host->system.atoms, ids, {{99, 0, 0}, {0, 99, 0}, {0, 0, 99}}, {false, false, false}};
  *exact = (gpp_exact){host, 5, of_cluster, NULL};
  *model = (gpp_surrogate){.types = 2};
  assert_ok(gpp_surrogate_fit, model, exact, &specimen, THERMAL_ENERGY);
  return host;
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
    const int place = (int)uniform(&seed, 0, 16);
    damaged[place] = values[round % LENGTH(values)];
    const size_t kept = round % 5 ? size : (size_t)uniform(&seed, 1, (double)size);
    const gpp_status status = gpp_surrogate_read(&model, damaged, kept, &failure);
    if (kept < size || (place >= 1 && place <= 3)) assert_int_not_equal(status, GPP_OK);
    gpp_surrogate_free(&model);
  }
  free(damaged);
}

TEST(a_fit_gives_the_thermal_energy_and_survives_its_record) {
  gpp_surrogate fitted, model = {0};
  gpp_exact exact;
  cluster *host = fit(&fitted, &exact);
  assert_int_equal(fitted.classes, 2);
  assert_below(fitted.facts.error, 0.01);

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

  gpp_range range = GPP_NOT_FITTED;
  assert_ok(gpp_surrogate_check_potential, &model, &exact);
  assert_ok(gpp_surrogate_find_range, &model, &exact, &host->system.atoms, THERMAL_ENERGY, &range);
  assert_int_equal(range, GPP_IN_RANGE);
  assert_ok(gpp_surrogate_find_range, &model, &exact, &host->system.atoms, 9 * THERMAL_ENERGY,
            &range);
  assert_int_equal(range, GPP_OTHER_TEMPERATURE);
  cluster_set_potential(host, 2, false, GPP_CONVOLUTION, "auto");
  assert_ok(gpp_surrogate_check_potential, &model, &exact);
  assert_int_equal(model.classes, 0);

  gpp_model_destroy(surrogate);
  free(record);
  gpp_surrogate_free(&model);
  gpp_surrogate_free(&fitted);
  cluster_destroy(host);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_fit_gives_the_thermal_energy_and_survives_its_record)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
