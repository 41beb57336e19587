// The motion of a free body as a whole, under a net force and friction.
#ifndef GPP_DRIFT_H
#define GPP_DRIFT_H

typedef struct {
  double velocity[3];
  double lag[3]; // a move that the atoms are still owed
} gpp_drift;

// The move within this time, at a constant acceleration and with friction at this rate.
void gpp_drift_move(const gpp_drift *drift, const double acceleration[3], double friction,
                    double time, double move[3]);

// The drift after that move, if the acceleration has in fact gone linearly from `first` to `last`.
gpp_drift gpp_drift_advance(const gpp_drift *drift, const double first[3], const double last[3],
                            double friction, double time);

#endif
