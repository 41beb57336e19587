#include "surrogate/fit/calibration.h"

#include "support/array.h"
#include "support/block.h"
#include "support/lapack.h"
#include "surrogate/correction.h"
#include "surrogate/fit/equilibrium.h"
#include "surrogate/range.h"
#include "surrogate/sample/simulation.h"

#include <string.h>

// The correction changes the widths, which the rows know only roughly, so it is fitted twice.
enum { ROUNDS = 2 };
// The step of the pair functions, in ln r. They need only a slope and a curvature at each shell.
static const double STEP = 0.08;
// What the coefficients are expected to be at most, over kB·T at melting. Where the forces scatter
// by less than the second, S lacks less, and a loose bound would only let MD's noise in.
static const double SPREAD = 0.3, FULL_SCATTER = 0.5;
// The noise of MD an atom: of the energy over kB·T, and of the virial over the geometric mean of
// kB·T and that at melting.
static const double ENERGY_NOISE = 0.04, VIRIAL_NOISE = 0.08;
// MD does not give the free energy itself, which stays that of the surrogate within this, over
// kB·T.
static const double FREE_ENERGY_SPREAD = 0.05;
// A trial that is off by more than this many times its noise has some other fault, and fades out.
static const double OUTLIER = 15;
// Σ grows as the volume to twice this power.
static const double GRUENEISEN = 1.7;
enum { ROWS = GPP_TOTALS + 1 };

typedef struct {
  gpp_training *training;
  gpp_surrogate *model;
  double melting;  // kB·T
  double share;    // of SPREAD
  int first, size; // of the coefficients that are fitted
  double *spreads;
  gpp_correction_response *responses;
  gpp_packet_model packets;
  gpp_equilibrium equilibria[GPP_MOST_TRIALS];
  bool is_stable[GPP_MOST_TRIALS];
  double simulated[GPP_MOST_TRIALS][GPP_TOTALS];
  double *rows, *normal, (*gradient)[4];
} calibration;

static bool is_new(const gpp_surrogate *model, int first, int a, int b) {
  const gpp_fitted_function *pair = &gpp_surrogate_pair(model, a, b)->pair;
  return pair->knots > 0 && pair->start >= first;
}

static gpp_status add_function(calibration *self, gpp_fitted_function *function, gpp_error *error) {
  gpp_surrogate *model = self->model;
  function->start = model->size;
  model->size += GPP_POWERS * function->knots;
  self->size = model->size - self->first;
  GPP_TRY(GPP_RESERVE(model->coefficients, model->size + 1, error));
  GPP_TRY(GPP_RESERVE(self->spreads, self->size, error));
  for (int n = 0; n < GPP_POWERS * function->knots; n++) {
    const double distance = gpp_knot_distance(model, function, n % function->knots);
    model->coefficients[function->start + n] = 0;
    self->spreads[function->start - self->first + n] =
        self->share * SPREAD * self->melting * gpp_min(pow(distance, -4), 1);
  }
  return GPP_OK;
}

static gpp_status lay_out(calibration *self, int first, gpp_error *error) {
  gpp_surrogate *model = self->model;
  self->first = model->size;
  for (int a = 0; a < model->classes; a++)
    for (int b = 0; b <= a; b++) {
      if (!is_new(model, first, a, b)) continue;
      gpp_class_pair *own = gpp_surrogate_pair(model, a, b);
      own->correction = own->pair;
      own->correction.step = STEP;
      own->correction.knots =
          (int)gpp_max(ceil(own->pair.knots * own->pair.step / STEP), GPP_SPLINE_SPAN);
      GPP_TRY(add_function(self, &own->correction, error));
      gpp_surrogate_pair(model, b, a)->correction = own->correction;
    }
  return GPP_OK;
}

// What a coefficient adds to the energy, the virial or the free energy, once the widths have
// followed.
static double effect_of(const gpp_correction_response *response, int row) {
  return row == 0 ? response->energy - response->by_width
         : row == GPP_TOTALS
             ? response->energy
             : response->virial[row - 1] - (row <= 3 ? 2 * GRUENEISEN * response->by_width : 0);
}

// The unknowns are in units of their spreads, and the last column holds the misfit.
static gpp_status add_trial(calibration *self, int n, gpp_error *error) {
  gpp_trial *trial = &self->training->trials[n];
  const gpp_atoms atoms = gpp_equilibrium_atoms(&self->equilibria[n], trial);
  const int order = self->size + 1, count = ROWS;
  GPP_TRY(GPP_ZEROS(self->gradient, atoms.total, error));
  GPP_TRY(GPP_ZEROS(self->responses, self->model->size, error));
  GPP_TRY(GPP_RESERVE(self->rows, ROWS * order, error));
  gpp_result present = {.gradient = self->gradient};
  gpp_correction_add(self->model, &(gpp_request){.atoms = &atoms}, &present, self->responses);
  const double thermal = trial->thermal_energy;
  double squared = 0;
  for (int row = 0; row < ROWS; row++) {
    const double noise = atoms.owned / trial->weight *
                         (row == 0            ? ENERGY_NOISE * thermal
                          : row == GPP_TOTALS ? FREE_ENERGY_SPREAD * thermal
                                              : VIRIAL_NOISE * sqrt(thermal * self->melting));
    double *values = self->rows + (ptrdiff_t)row * order;
    for (int column = 0; column < self->size; column++)
      values[column] =
          effect_of(&self->responses[self->first + column], row) * self->spreads[column] / noise;
    values[self->size] =
        (row == GPP_TOTALS ? -present.energy
                           : self->simulated[n][row] - self->equilibria[n].totals[row]) /
        noise;
    squared += values[self->size] * values[self->size] / ROWS;
  }
  const double one = 1, weight = pow(1 + squared / (OUTLIER * OUTLIER), -2);
  dsyrk_("U", "N", &order, &count, &weight, self->rows, &order, &one, self->normal, &order, 1, 1);
  return GPP_OK;
}

static gpp_status relax(calibration *self, int n, gpp_error *error) {
  if (!self->is_stable[n]) return GPP_OK;
  GPP_TRY(gpp_equilibrium_find(&self->equilibria[n], &self->packets, &self->training->trials[n],
                               &self->training->vibration, error));
  self->is_stable[n] = self->equilibria[n].is_found;
  return GPP_OK;
}

static gpp_status improve(calibration *self, gpp_error *error) {
  const int order = self->size + 1, sides = 1;
  GPP_TRY(GPP_ZEROS(self->normal, order * order, error));
  for (int n = 0; n < self->training->fitted; n++) {
    GPP_TRY(relax(self, n, error));
    if (self->is_stable[n]) GPP_TRY(add_trial(self, n, error));
  }
  double *step = self->normal + (ptrdiff_t)self->size * order;
  double *coefficients = self->model->coefficients + self->first;
  for (int n = 0; n < self->size; n++) {
    self->normal[n * order + n] += 1;
    step[n] -= coefficients[n] / self->spreads[n];
  }
  int status = 0;
  dposv_("U", &self->size, &sides, self->normal, &order, step, &order, &status, 1);
  for (int n = 0; n < self->size && status == 0; n++) coefficients[n] += step[n] * self->spreads[n];
  return GPP_OK;
}

static gpp_status calibrate(calibration *self, int first, double *length, gpp_error *error) {
  gpp_training *training = self->training;
  for (int n = 0; n < training->count; n++)
    if (training->is_uniform[n])
      GPP_TRY(gpp_trial_simulate(&training->trials[n], &training->vibration, self->simulated[n],
                                 &self->is_stable[n], error));
  GPP_TRY(lay_out(self, first, error));
  GPP_TRY(gpp_packet_model_set(&self->packets, self->model, error));
  for (int round = 0; round < ROUNDS; round++) GPP_TRY(improve(self, error));
  double squares = 0, count = 0;
  for (int n = training->fitted; n < training->count; n++) {
    GPP_TRY(relax(self, n, error));
    if (!self->is_stable[n]) continue;
    const gpp_trial *trial = &training->trials[n];
    const double misfit =
        gpp_block_trace(self->simulated[n] + 1) - gpp_block_trace(self->equilibria[n].totals + 1);
    squares += pow(misfit / (9 * gpp_surrogate_rigidity(self->model) * trial->structure.count *
                             trial->thermal_energy),
                   2);
    count++;
  }
  if (count > 0) *length = sqrt(squares / count);
  return GPP_OK;
}

gpp_status gpp_calibrate(gpp_training *training, int first, gpp_fit_errors *errors,
                         gpp_error *error) {
  calibration self = {.training = training,
                      .model = training->model,
                      .melting = gpp_surrogate_melting(training->model),
                      .share = gpp_surrogate_is_open(training->model)
                                   ? 1
                                   : gpp_min(errors->forces / FULL_SCATTER, 1)};
  const gpp_status status = calibrate(&self, first, &errors->length, error);
  gpp_packet_model_free(&self.packets);
  for (int n = 0; n < GPP_MOST_TRIALS; n++) gpp_equilibrium_free(&self.equilibria[n]);

  GPP_FREE_ALL(self.responses, self.spreads, self.rows, self.normal, self.gradient);
  return status;
}
