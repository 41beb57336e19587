#include "continuation/step_control.h"

#include "support/numbers.h"

// In resolutions. Output in the first step comes from a straight line, so that one is short. The
// longest keeps a soft mode from coming and going unseen.
static const double FIRST = 0.5, LONGEST = 16;
// From one step to the next. Where one slip has been, others tend to follow.
static const double MOST_GROWTH = 3, MOST_GROWTH_IN_FLOW = 2, MOST_SHRINKING = 0.25;
// Steps aim at this part of the length whose error would be the allowed one.
static const double SAFETY = 0.8;
// A step of under so many resolutions is not worth the risk of taking it back.
static const double WORTHWHILE = 1.5;
// Evaluations for each resolution that the loads have moved, and the fewest that make a test. Slips
// leave little symmetry that could hold the atoms on a saddle.
static const double TEST_EFFORT = 2, TEST_EFFORT_IN_FLOW = 0.5, LEAST_TEST_EFFORT = 3;
// Outside flow, a test is due after this part of a resolution, and so after any whole step.
static const double DUE = 0.75;
// Between slips, a step is kept with this error, since their own scatter is far larger.
static const double ERROR_IN_FLOW = 3;
// In resolutions. A longer step would strain the crystal well past its flow stress.
static const double LONGEST_SLIP = 4;
// Flow has ended after so many steps without a slip.
enum { CALM = 4 };

bool gpp_step_control_is_in_flow(const gpp_step_control *control) {
  return control->has_slipped && control->smooth < CALM;
}

double gpp_step_control_resolution(const gpp_step_control *control, double resolution,
                                   double vibration) {
  return gpp_step_control_is_in_flow(control)
             ? gpp_clamp(vibration, resolution, LONGEST_SLIP * resolution)
             : resolution;
}

double gpp_step_control_propose(const gpp_step_control *control, double resolution) {
  if (control->wished == 0) return FIRST * resolution;
  double length = gpp_min(control->wished, LONGEST * resolution);
  if (control->obstacle > 0) length = gpp_min(length, control->obstacle / 2);
  return length < WORTHWHILE * resolution ? resolution : length;
}

int gpp_step_control_test_effort(const gpp_step_control *control, double moved, bool is_last) {
  const bool in_flow = gpp_step_control_is_in_flow(control);
  const double untested = control->untested + moved;
  const double effort = (in_flow ? TEST_EFFORT_IN_FLOW : TEST_EFFORT) * untested;
  const bool is_due = is_last   ? untested > 0
                      : in_flow ? effort >= LEAST_TEST_EFFORT
                                : untested > DUE;
  return is_due ? (int)gpp_clamp(effort, LEAST_TEST_EFFORT, GPP_FULL_TEST) : 0;
}

void gpp_step_control_count(gpp_step_control *control, double moved, bool tested) {
  control->untested = tested ? 0 : control->untested + moved;
}

bool gpp_step_control_accept(gpp_step_control *control, gpp_step_outcome outcome) {
  const bool in_flow = gpp_step_control_is_in_flow(control);
  // A parabola's error goes as the cube of the step, and a line's as the square.
  const double order = control->smooth > 1 ? 3 : 2;
  const double growth = gpp_clamp(SAFETY * pow(outcome.error, -1 / order), MOST_SHRINKING,
                                  in_flow ? MOST_GROWTH_IN_FLOW : MOST_GROWTH);
  if (outcome.length > outcome.resolution &&
      (outcome.slipped || outcome.error > (in_flow ? ERROR_IN_FLOW : 1))) {
    if (outcome.slipped) control->obstacle = outcome.length;
    else control->wished = growth * outcome.length;
    return false;
  }
  // A step that something else cut short says little about longer ones.
  const bool was_cut = outcome.length < control->wished / 2 && growth > 1 && control->obstacle == 0;
  if (outcome.slipped) control->wished = outcome.resolution;
  else if (!was_cut) control->wished = growth * outcome.length;
  control->obstacle = outcome.slipped ? 0 : gpp_max(control->obstacle - outcome.length, 0);
  control->smooth = outcome.slipped ? 0 : control->smooth + 1;
  control->has_slipped |= outcome.slipped;
  gpp_step_control_count(control, outcome.length / outcome.resolution,
                         outcome.tested || outcome.slipped);
  return true;
}
