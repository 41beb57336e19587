// Bounds how much nearer any two atoms have come since their neighbours were listed.
#ifndef GPP_DISPLACEMENT_H
#define GPP_DISPLACEMENT_H

// The rows are the box's edges. Those that are not periodic should be the same in both frames.
typedef struct {
  double origin[3], edges[3][3];
} gpp_cell_frame;

// For pairs that are now within `reach`. A strain of the box counts by that distance, and not by
// how far it carries the atoms. The largest over all ranks is a bound.
double gpp_approach_bound(int count, const double (*then)[3], const gpp_cell_frame *old_frame,
                          const double (*now)[3], const gpp_cell_frame *frame, double reach);

#endif
