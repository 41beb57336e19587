#include "continuation/interpolant.h"

#include "support/array.h"
#include "support/wide.h"

#include <math.h>

gpp_interpolant_weights gpp_weights_of_parabola(double place) {
  return (gpp_interpolant_weights){place, place * (place + 1)};
}

gpp_interpolant_weights gpp_weights_of_jump(double place) {
  return (gpp_interpolant_weights){place, place > 0 ? 0 : (place >= -0.5) - (place + 1)};
}

gpp_status gpp_interpolant_reserve(gpp_interpolant *self, size_t count, gpp_error *error) {
  GPP_TRY(GPP_RESERVE(self->last, count, error));
  GPP_TRY(GPP_RESERVE(self->rise, count, error));
  return GPP_RESERVE(self->bend, count, error);
}

size_t gpp_interpolant_bytes(const gpp_interpolant *self) {
  return gpp_array_bytes(self->last) + 2 * gpp_array_bytes(self->rise);
}

void gpp_interpolant_free(gpp_interpolant *self) {
  GPP_FREE_ALL(self->last, self->rise, self->bend);
  *self = (gpp_interpolant){0};
}

void gpp_interpolant_start(const gpp_interpolant *self, size_t count, const double *values) {
  for (size_t n = 0; n < count; n++) {
    self->last[n] = values[n];
    self->rise[n] = self->bend[n] = 0;
  }
}

void gpp_interpolant_push(const gpp_interpolant *self, size_t count, const double *values,
                          double growth) {
  const double share = growth / (1 + growth);
  for (size_t n = 0; n < count; n++) {
    const double rise = values[n] - self->last[n];
    self->bend[n] = (float)(share * (rise - growth * self->rise[n]));
    self->rise[n] = (float)rise;
    self->last[n] = values[n];
  }
}

GPP_WIDE static void evaluate(size_t count, const double *restrict last, const float *restrict rise,
                              const float *restrict bend, float place, float weight,
                              double *restrict values) {
  for (size_t n = 0; n < count; n++) values[n] = last[n] + (place * rise[n] + weight * bend[n]);
}

void gpp_interpolant_evaluate(const gpp_interpolant *self, size_t count,
                              gpp_interpolant_weights weights, double *values) {
  evaluate(count, self->last, self->rise, self->bend, (float)weights.rise, (float)weights.bend,
           values);
}

void gpp_interpolant_add(const gpp_interpolant *self, size_t to, double factor,
                         const gpp_interpolant *other, size_t from) {
  self->last[to] += factor * other->last[from];
  self->rise[to] += (float)(factor * other->rise[from]);
  self->bend[to] += (float)(factor * other->bend[from]);
}

void gpp_signed_squares(size_t count, const double *values, double *squares) {
  for (size_t n = 0; n < count; n++) squares[n] = values[n] * fabs(values[n]);
}

GPP_WIDE static void signed_roots(size_t count, double *values) {
  for (size_t n = 0; n < count; n++) values[n] = copysign(sqrt(fabs(values[n])), values[n]);
}

void gpp_signed_roots(size_t count, double *values) { signed_roots(count, values); }
