// Chooses the lengths of load steps along a path, as a solver of differential equations does. Steps
// grow while their predictions hold, and one that passes an instability is taken back and halved.
//
// Lengths are in any unit. The resolution is the length to which an instability must be found.
#ifndef GPP_STEP_CONTROL_H
#define GPP_STEP_CONTROL_H

#include <stdbool.h>

// The most evaluations that a test of stability is given, as for a state of which nothing is known.
enum { GPP_FULL_TEST = 14 };

// Starts zeroed.
typedef struct {
  double wished;   // length of the next step
  double obstacle; // the length of one that was taken back for a slip, less those kept since; or 0
  int smooth;      // steps kept in a row without a slip
  bool has_slipped;
  double untested; // resolutions since the stability was tested
} gpp_step_control;

typedef struct {
  double length, resolution;
  double error; // of its prediction, over what is allowed
  bool slipped, tested;
} gpp_step_outcome;

// Whether one of the last few steps has slipped.
bool gpp_step_control_is_in_flow(const gpp_step_control *control);

// The length to which the next instability is to be found. No slip in MD is over in less than an
// atom's `vibration`, so in flow those that follow each other faster are taken together.
double gpp_step_control_resolution(const gpp_step_control *control, double resolution,
                                   double vibration);

// Never shorter than half the resolution.
double gpp_step_control_propose(const gpp_step_control *control, double resolution);

// The evaluations that testing the stability is worth after a step of so many resolutions; 0 for no
// test. After the last step, there is one if the loads have moved at all.
int gpp_step_control_test_effort(const gpp_step_control *control, double moved, bool is_last);
// Counts a step that was not of the control's choosing towards the next test.
void gpp_step_control_count(gpp_step_control *control, double moved, bool tested);

// Says whether the step is kept, as any within the resolution is.
bool gpp_step_control_accept(gpp_step_control *control, gpp_step_outcome outcome);

#endif
