// Dense output: values between the last two states of a series, by Newton's polynomial.
//
// A place runs from -1 at the last state but one to 0 at the last, and beyond that it extrapolates.
// A value is last + rise·place + bend·weight. In a smooth step the weight is place·(place + 1),
// which gives the parabola through three states. In a step with a jump, the bend is that jump.
#ifndef GPP_INTERPOLANT_H
#define GPP_INTERPOLANT_H

#include "support/error.h"

#include <stddef.h>

// A list of values. Starts zeroed. Differences are rounded, and vanish at the last state.
typedef struct {
  double *last;
  float *rise, *bend;
} gpp_interpolant;

typedef struct {
  double rise, bend;
} gpp_interpolant_weights;

gpp_interpolant_weights gpp_weights_of_parabola(double place);
// The jump is put in the middle of its step, so that averages over the step have no bias.
gpp_interpolant_weights gpp_weights_of_jump(double place);

// Keeps the contents.
gpp_status gpp_interpolant_reserve(gpp_interpolant *self, size_t count, gpp_error *error);
size_t gpp_interpolant_bytes(const gpp_interpolant *self);
void gpp_interpolant_free(gpp_interpolant *self);

// Begins a series.
void gpp_interpolant_start(const gpp_interpolant *self, size_t count, const double *values);

// Adds a state, after a step that is `growth` times as long as the one before. A growth of 0 says
// that the one before is not to be used, and gives a straight line.
void gpp_interpolant_push(const gpp_interpolant *self, size_t count, const double *values,
                          double growth);

void gpp_interpolant_evaluate(const gpp_interpolant *self, size_t count,
                              gpp_interpolant_weights weights, double *values);

// Adds `factor` times value `from` of another list to value `to`, in all of their states.
void gpp_interpolant_add(const gpp_interpolant *self, size_t to, double factor,
                         const gpp_interpolant *other, size_t from);

// A velocity that shows heat goes as the root of T, so its signed square is what interpolates well.
void gpp_signed_squares(size_t count, const double *values, double *squares);
void gpp_signed_roots(size_t count, double *values);

#endif
