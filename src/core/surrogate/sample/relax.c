#include "surrogate/sample/relax.h"

#include "support/array.h"
#include "support/block.h"
#include "support/numbers.h"

// In spacings: the first step, the longest, and one that shows that the minimum is found.
static const double FIRST_STEP = 0.02, LONGEST_STEP = 0.06, CONVERGED = 1e-10;

// The unknowns are six strains, and then positions.
typedef struct {
  gpp_structure *structure;
  const gpp_relaxation *wishes;
  gpp_images images;
  double *force, *last_force, *step;
  double lever; // turns a strain into an unknown that is about as stiff as a position
} descent;

static void find_forces(const descent *self, const double totals[GPP_TOTALS]) {
  const double *virial = totals + 1;
  const double work = self->wishes->pressure * gpp_structure_volume(self->structure);
  const bool has_cell = self->structure->periodic && self->wishes->cell != GPP_KEEP_CELL;
  for (int e = 0; e < 6; e++) {
    const double own = self->wishes->cell == GPP_RELAX_SHAPE ? (e < 3 ? 1 : 2) * virial[e]
                       : e < 3                               ? gpp_block_trace(virial) / 3
                                                             : 0;
    self->force[e] = has_cell ? (own - (e < 3 ? work : 0)) / self->lever : 0;
  }
  for (int n = 0; n < 3 * self->structure->moved; n++)
    self->force[6 + n] = self->images.force[n / 3][n % 3];
}

// Returns the largest move of an atom against its neighbours.
static double take_step(const descent *self, bool is_first) {
  const double spacing = self->wishes->spacing;
  const int size = 6 + 3 * self->structure->moved;
  double squared = 0, curvature = 0, largest = 0, strain[6];
  for (int n = 0; n < size; n++) {
    squared += self->step[n] * self->step[n];
    curvature += self->step[n] * (self->last_force[n] - self->force[n]);
    largest = gpp_max(largest, fabs(self->force[n]) * (n < 6 ? spacing / self->lever : 1));
  }
  if (largest == 0) return 0;
  double length = (is_first ? FIRST_STEP : LONGEST_STEP) * spacing / largest;
  if (curvature > 0) length = gpp_min(length, squared / curvature);
  if (length * largest < CONVERGED * spacing) return 0;
  for (int n = 0; n < size; n++) {
    self->step[n] = length * self->force[n];
    self->last_force[n] = self->force[n];
    if (n < 6) strain[n] = self->step[n] / self->lever;
    else self->structure->position[n / 3 - 2][n % 3] += self->step[n];
  }
  gpp_structure_strain(self->structure, strain);
  return length * largest;
}

static gpp_status descend(descent *self, const gpp_exact *exact, double totals[GPP_TOTALS],
                          gpp_error *error) {
  const int size = 6 + 3 * self->structure->moved;
  GPP_TRY(GPP_ZEROS(self->force, size, error));
  GPP_TRY(GPP_ZEROS(self->last_force, size, error));
  GPP_TRY(GPP_ZEROS(self->step, size, error));
  const double margin = GPP_SCREENING_MARGIN * exact->cutoff;
  for (int step = 0;; step++) {
    GPP_TRY(gpp_images_build(&self->images, self->structure, exact, 0, margin, error));
    GPP_TRY(gpp_images_evaluate(&self->images, exact, totals, error));
    find_forces(self, totals);
    if (step == self->wishes->steps || take_step(self, step == 0) == 0) return GPP_OK;
  }
}

gpp_status gpp_structure_relax(gpp_structure *structure, const gpp_exact *exact,
                               const gpp_relaxation *wishes, double totals[GPP_TOTALS],
                               gpp_error *error) {
  descent self = {.structure = structure,
                  .wishes = wishes,
                  .lever = wishes->spacing * sqrt(0.5 * structure->count)};
  const gpp_status status = descend(&self, exact, totals, error);
  gpp_images_free(&self.images);
  GPP_FREE_ALL(self.force, self.last_force, self.step);
  return status;
}
