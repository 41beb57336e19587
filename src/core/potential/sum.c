#include "potential/sum.h"

static gpp_sample sum_at(const void *data, double r) {
  const gpp_sum *sum = data;
  gpp_sample total = {0, 0};
  for (int n = 0; n < sum->count; n++) {
    const gpp_radial *function = &sum->summands[n].function;
    if (r >= function->cutoff) continue;
    const gpp_sample own = function->at(function->data, r);
    total.value += sum->summands[n].factor * own.value;
    total.slope += sum->summands[n].factor * own.slope;
  }
  return total;
}

gpp_radial gpp_sum_function(const gpp_sum *sum, double cutoff_if_empty) {
  gpp_radial whole = {sum_at, sum, 0, sum->count ? 0 : cutoff_if_empty};
  for (int n = 0; n < sum->count; n++) {
    whole.inner = gpp_max(whole.inner, sum->summands[n].function.inner);
    whole.cutoff = gpp_max(whole.cutoff, sum->summands[n].function.cutoff);
  }
  return whole;
}

static double jump_at_cutoff(const gpp_radial *function, double r) {
  return r < function->cutoff ? function->at(function->data, function->cutoff * (1 - 1e-12)).value
                              : 0;
}

double gpp_radial_jumps(const gpp_radial *function, double r) {
  if (function->at != sum_at) return jump_at_cutoff(function, r);
  const gpp_sum *sum = function->data;
  double total = 0;
  for (int n = 0; n < sum->count; n++)
    total += sum->summands[n].factor * jump_at_cutoff(&sum->summands[n].function, r);
  return total;
}
