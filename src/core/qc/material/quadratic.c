#include "qc/material/quadratic.h"

#include "support/block.h"

void gpp_green_strain(const double deformation[3][3], double strain[6]) {
  for (int e = 0; e < 6; e++) {
    strain[e] = 0;
    for (int c = 0; c < 3; c++)
      strain[e] += deformation[c][gpp_block_row[e]] * deformation[c][gpp_block_column[e]];
    if (e < 3) strain[e] = (strain[e] - 1) / 2;
  }
}

static double evaluate(const gpp_quadratic *fit, const double state[GPP_STATE_SIZE],
                       double slopes[GPP_STATE_SIZE]) {
  double value = fit->value;
  for (int i = 0; i < GPP_STATE_SIZE; i++) {
    slopes[i] = fit->slopes[i];
    for (int j = 0; j < GPP_STATE_SIZE; j++)
      slopes[i] += fit->curvatures[i][j] * (state[j] - fit->centre[j]);
    value += (fit->slopes[i] + slopes[i]) / 2 * (state[i] - fit->centre[i]);
  }
  return value;
}

void gpp_quadratic_add(gpp_quadratic *sum, double scale, const gpp_quadratic *term) {
  double slopes[GPP_STATE_SIZE];
  sum->value += scale * evaluate(term, sum->centre, slopes);
  for (int i = 0; i < GPP_STATE_SIZE; i++) {
    sum->slopes[i] += scale * slopes[i];
    for (int j = 0; j < GPP_STATE_SIZE; j++)
      sum->curvatures[i][j] += scale * term->curvatures[i][j];
  }
}

double gpp_quadratic_at(const gpp_quadratic *fit, double scale, const double deformation[3][3],
                        double sigma, double stress[3][3], double *slope) {
  double state[GPP_STATE_SIZE] = {[GPP_STATE_SIGMA] = sigma}, slopes[GPP_STATE_SIZE];
  gpp_green_strain(deformation, state);
  const double value = evaluate(fit, state, slopes);
  for (int c = 0; c < 3; c++) gpp_block_add_product(slopes, scale, deformation[c], stress[c]);
  *slope += scale * slopes[GPP_STATE_SIGMA];
  return scale * value;
}
