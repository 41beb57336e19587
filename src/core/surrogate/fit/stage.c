#include "surrogate/fit/stage.h"

#include "support/array.h"
#include "support/block.h"
#include "surrogate/fit/calibration.h"
#include "surrogate/fit/misfit.h"
#include "surrogate/fit/regression.h"
#include "surrogate/range.h"

enum { HOST_PASSES = 6, SOLUTE_PASSES = 10 }; // at most
// Where the forces are off by more, V has terms that S cannot match, and a correction is fitted.
// Solutes need more, as the noise of its MD is not small beside one solute's free energy.
static const double HOST_SCATTER_FOR_MD = 0.05, SOLUTE_SCATTER_FOR_MD = 0.15;
// Knots are close enough for the kinks of tabulated potentials, unless that makes too many
// unknowns. The steps are in ln r.
static const double FINEST_STEP = 0.023, COARSEST_STEP = 0.07;
enum { MOST_UNKNOWNS = 200 };

typedef struct {
  gpp_training *training;
  gpp_surrogate *model;
  int solutes[2], first;
  double step;
} stage;

static bool is_host(const stage *self, int a) {
  return self->model->class_list[a].role == GPP_HOST;
}

static bool is_member(const stage *self, int a) {
  return is_host(self, a) || a == self->solutes[0] || a == self->solutes[1];
}

static bool is_missing(const stage *self, int a, int b) {
  const gpp_fitted_function *pair = &gpp_surrogate_pair(self->model, a, b)->pair;
  return is_member(self, a) && is_member(self, b) &&
         (pair->knots == 0 || pair->start >= self->first);
}

// The shortest bond between two classes in the trials' mean positions, and at most the spacing.
static double shortest_bond(const stage *self, int a, int b) {
  const int *class_of = self->model->class_of;
  double shortest = self->model->facts.spacing;
  for (int n = 0; n < self->training->fitted; n++) {
    const gpp_cluster *cluster = gpp_trial_show(&self->training->trials[n], 0);
    for (int i = 0; i < cluster->count; i++)
      for (int m = 0; m < cluster->full.length[i] && class_of[cluster->type[i] - 1] == a; m++) {
        const int j = cluster->full.list[i][m];
        double bond[3];
        if (class_of[cluster->type[j] - 1] == b)
          shortest = gpp_min(shortest, gpp_cluster_bond(cluster, i, j, bond));
      }
  }
  return gpp_max(shortest, self->model->facts.spacing / 4);
}

// The shortest of many strained bonds is a tenth below the usual one, and vibrates further in.
static gpp_fitted_function lay_out_function(const stage *self, double shortest) {
  gpp_surrogate *model = self->model;
  const double inner = gpp_min(0.85 * shortest, 0.7 * model->facts.spacing);
  const gpp_fitted_function function = {model->size,
                                        (int)ceil(log(model->facts.cutoff / inner) / self->step),
                                        self->step, gpp_min(shortest / 0.85, model->facts.spacing)};
  model->size += function.knots;
  return function;
}

// The host's classes receive the same density from any one class, as in an alloy's EAM.
static void lay_out_density(const stage *self, int a, int b) {
  const gpp_surrogate *model = self->model;
  const double length = gpp_surrogate_pair(model, a, b)->pair.length;
  gpp_fitted_function *density = &gpp_surrogate_pair(model, a, b)->density;
  if (density->knots > 0) return;
  *density = gpp_surrogate_pair(model, a, b)->pair;
  for (int other = 0; other < model->classes && is_host(self, a); other++) {
    const gpp_fitted_function *pair = &gpp_surrogate_pair(model, other, b)->pair;
    if (is_host(self, other) && pair->length < length && pair->knots >= density->knots)
      *density = *pair;
  }
  density->start = model->size;
  self->model->size += density->knots;
  for (int other = 0; other < model->classes && is_host(self, a); other++)
    if (is_host(self, other)) gpp_surrogate_pair(model, other, b)->density = *density;
}

static gpp_status lay_out(stage *self, gpp_error *error) {
  gpp_surrogate *model = self->model;
  const int classes = model->classes;
  double functions = 0;
  for (int n = 0; n < classes * classes; n++)
    if (is_missing(self, n / classes, n % classes))
      functions += n / classes == n % classes ? 2 : 1.5;
  const double span = log(model->facts.cutoff / (0.7 * model->facts.spacing));
  self->step = gpp_clamp(span * functions / MOST_UNKNOWNS, FINEST_STEP, COARSEST_STEP);
  for (int a = 0; a < classes; a++)
    for (int b = 0; b <= a; b++)
      if (is_missing(self, a, b))
        gpp_surrogate_pair(model, a, b)->pair = gpp_surrogate_pair(model, b, a)->pair =
            lay_out_function(self, shortest_bond(self, a, b));
  for (int n = 0; n < classes * classes; n++)
    if (is_missing(self, n / classes, n % classes)) lay_out_density(self, n / classes, n % classes);
  for (int a = 0; a < classes; a++) {
    if (!is_missing(self, a, a)) continue;
    model->class_list[a].embedding = model->size;
    model->class_list[a].usual_density = 1;
    model->size += GPP_EMBEDDING_TERMS;
  }
  return GPP_RESERVE(model->coefficients, model->size + 1, error);
}

// Each error is the root mean square over its trials. The noise of a trial is part of it.
static gpp_status test(const stage *self, gpp_misfit *misfit, gpp_fit_errors *errors,
                       gpp_error *error) {
  const gpp_training *training = self->training;
  const gpp_surrogate_facts *facts = &self->model->facts;
  const double rigidity = gpp_surrogate_rigidity(self->model);
  gpp_fit_errors squares = {0};
  double count = 0;
  for (int n = training->fitted; n < training->count; n++) {
    const gpp_trial *trial = &training->trials[n];
    GPP_TRY(gpp_misfit_find(misfit, self->model, self->model->size, trial, error));
    const double forces = misfit->residual / gpp_max(misfit->signal, 1e-300);
    // Cold draws are as wide as those of a somewhat warmer crystal.
    const double thermal =
        gpp_max(trial->thermal_energy, facts->stiffness * pow(0.02 * facts->spacing, 2));
    const double energy = misfit->rows[0] / thermal, atoms = trial->structure.moved;
    if (n == training->count - 1 && self->solutes[0] == self->solutes[1]) {
      // The scatter of the defect's own bonds counts as that of two atoms.
      squares.defect = energy * energy + pow(2 * gpp_scatter_error(sqrt(forces)), 2);
      continue;
    }
    count++;
    squares.forces += forces;
    squares.free_energy += pow(energy / atoms, 2) + pow(gpp_scatter_error(sqrt(forces)), 2);
    squares.length += pow(gpp_block_trace(misfit->rows + 1) / (9 * rigidity * atoms * thermal), 2);
  }
  *errors = (gpp_fit_errors){sqrt(squares.forces / count), sqrt(squares.free_energy / count),
                             sqrt(squares.length / count), sqrt(squares.defect)};
  return GPP_OK;
}

static gpp_status test_and_correct(const stage *self, gpp_error *error) {
  const int classes = self->model->classes;
  gpp_misfit misfit = {0};
  gpp_fit_errors errors = {0};
  const gpp_status status = test(self, &misfit, &errors, error);
  gpp_misfit_free(&misfit);
  GPP_TRY(status);
  if (self->model->crystal.count > 0 &&
      (errors.forces > (self->first == 0 ? HOST_SCATTER_FOR_MD : SOLUTE_SCATTER_FOR_MD) ||
       gpp_surrogate_is_open(self->model)))
    GPP_TRY(gpp_calibrate(self->training, self->first, &errors, error));
  for (int n = 0; n < classes * classes; n++)
    if (is_missing(self, n / classes, n % classes)) self->model->pairs[n].errors = errors;
  return GPP_OK;
}

gpp_status gpp_stage_fit(gpp_training *training, int a, int b, gpp_error *error) {
  stage self = {training, training->model, {a, b}, training->model->size, 0};
  const bool is_rough = self.model->facts.hottest == 0;
  const int passes = is_rough ? 1 : self.first == 0 ? HOST_PASSES : SOLUTE_PASSES;
  GPP_TRY(lay_out(&self, error));
  GPP_TRY(gpp_regress(self.model, self.first, training->trials, training->fitted, passes, error));
  return is_rough ? GPP_OK : test_and_correct(&self, error);
}
