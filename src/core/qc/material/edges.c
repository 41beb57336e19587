// The unrelaxed edge between two free walls.
#include "qc/material/walls.h"

enum { FAR = GPP_MOST_PLANES };
enum { LINE, NODE, READINGS };

typedef struct {
  gpp_specimen *specimen;
  int axis, kind;
  int window[2]; // the planes from each wall that are summed
} wedge;

// Samples a site that lies so many planes from the two walls.
static gpp_status add_site(wedge *self, int first, int second, double weight, gpp_error *error) {
  int room[6] = {FAR, FAR, FAR, FAR, FAR, FAR};
  const int walls[2] = {(self->axis + 1) % 3 * 2, (self->axis + 2) % 3 * 2 + self->kind};
  room[walls[0]] = first;
  room[walls[1]] = second;
  return gpp_specimen_add_site(self->specimen, room, weight, error);
}

// The sites near the edge, less the bulk and less what the faces give for their area.
static gpp_status measure_line(wedge *self, gpp_reading *reading, gpp_error *error) {
  const gpp_lattice *lattice = self->specimen->lattice;
  const int axis = self->axis, *window = self->window, low[3] = {0, 0, 0};
  const int high[3] = {lattice->period[axis] - 1, window[0], window[1]};
  double sites = 0;
  GPP_FOR_BOX(at, low, high) {
    int site[3];
    for (int c = 0; c < 3; c++) site[(axis + c) % 3] = c == 2 && self->kind ? -at[c] : at[c];
    if (!gpp_lattice_has(lattice, site)) continue;
    const double weight = at[1] == window[0] || at[2] == window[1] ? 0.5 : 1;
    GPP_TRY(add_site(self, at[1], at[2], weight, error));
    sites += weight;
  }
  for (int wall = 0; wall < 2; wall++)
    for (int depth = 0; depth < window[wall]; depth++) {
      const double weight = (double)window[1 - wall] * lattice->period[axis] / lattice->index;
      GPP_TRY(add_site(self, wall ? FAR : depth, wall ? depth : FAR, -weight, error));
      sites -= weight;
    }
  GPP_TRY(add_site(self, FAR, FAR, -sites, error));
  return gpp_specimen_read(self->specimen, reading, error);
}

static gpp_status measure(void *context, gpp_reading *readings, gpp_error *error) {
  wedge *self = context;
  GPP_TRY(measure_line(self, &readings[LINE], error));
  GPP_TRY(add_site(self, 0, 0, 1, error));
  GPP_TRY(add_site(self, 0, FAR, -0.5, error));
  GPP_TRY(add_site(self, FAR, 0, -0.5, error));
  return gpp_specimen_read(self->specimen, &readings[NODE], error);
}

gpp_status gpp_edge_measure(gpp_edge *edge, gpp_specimen *specimen, int axis, int kind,
                            gpp_error *error) {
  wedge self = {.specimen = specimen, .axis = axis, .kind = kind};
  for (int n = 0; n < 2; n++) {
    const int across = (axis + 1 + n) % 3, period = specimen->lattice->period[across];
    self.window[n] = (gpp_stencil_depth(&specimen->stencil, across) + period - 1) / period * period;
  }
  gpp_quadratic fits[READINGS];
  bool found = false;
  const gpp_experiment experiment = {READINGS, 7 & ~(1 << axis), measure, &self};
  const gpp_status status = gpp_specimen_fit(specimen, &experiment, fits, &found, error);
  *edge = (gpp_edge){fits[LINE], fits[NODE]};
  return status;
}
