// The inside of a diffusion, shared by its turns and their review.
#ifndef GPP_DIFFUSION_STATE_H
#define GPP_DIFFUSION_STATE_H

#include "solutes/diffusion/diffusion.h"
#include "solutes/diffusion/transfer.h"

#include <stddef.h>

struct gpp_diffusion {
  gpp_transfer transfer;
  double *currents;
  double tolerance;
  double duration, elapsed; // of the load step; the time that is left would round the second away
  double stiffness;         // of the model
  // Energies, by which the model has lately missed per change of a share: on the sites that can
  // change most, and on any that is not almost empty. The last is the most that either can be.
  double lag, miss, steepest;
  bool has_learnt;

  // Of the last turn.
  struct {
    bool is_open, is_rejected, is_at_rest;
    int rejections;
    double left, elapsed, next_step, progress[GPP_COLUMNS], *passed; // before it
    double stiffness, allowed_lag, allowed_miss;
  } turn;
};

// Where a row of site i starts in the records.
static inline ptrdiff_t gpp_record_place(const gpp_diffuser *diffuser, int i, int row) {
  return ((ptrdiff_t)i * GPP_DIFFUSION_ROWS + row) * (diffuser->packets.species + 1);
}

#endif
