#include "solutes/ball/surroundings.h"

#include "support/array.h"
#include "support/numbers.h"
#include "thermal/fields.h"

#include <string.h>

// A rank's bounds are the highest fractional coordinates that it wants, and minus the lowest.
enum { BOUNDS = 6 };
// A row that is sent holds these, and then the atom's fields.
enum { POSITION, TYPE = POSITION + 3, INDEX, MODE, FIELDS = MODE + 3 };

static double fraction_of(const gpp_box *box, const double position[3], int axis) {
  return gpp_dot(box->inverse[axis], position) - gpp_dot(box->inverse[axis], box->origin);
}

static gpp_status share_bounds(gpp_surroundings *self, const gpp_body *body, const bool *wanted,
                               double margin, gpp_error *error) {
  const gpp_ranks *ranks = &body->atoms.ranks;
  GPP_TRY(GPP_RENEW(self->bounds, BOUNDS * ranks->count, error));
  for (int n = 0; n < BOUNDS * ranks->count; n++) self->bounds[n] = -INFINITY;
  double *own = self->bounds + (ptrdiff_t)BOUNDS * ranks->rank;
  for (int c = 0; c < 3; c++) {
    const double reach = margin * sqrt(gpp_dot(body->box.inverse[c], body->box.inverse[c]));
    for (int i = 0; i < body->atoms.owned; i++) {
      if (!wanted[i]) continue;
      const double fraction = fraction_of(&body->box, body->atoms.position[i], c);
      own[c] = gpp_max(own[c], reach + fraction);
      own[3 + c] = gpp_max(own[3 + c], reach - fraction);
    }
  }
  ranks->max(ranks->context, self->bounds, BOUNDS * ranks->count);
  return GPP_OK;
}

// Sets the periods by which an atom can be shifted into a rank's bounds, and says whether any can.
static bool find_shifts(const gpp_surroundings *self, const gpp_box *box, int rank,
                        const double position[3], int first[3], int last[3]) {
  const double *bounds = self->bounds + (ptrdiff_t)BOUNDS * rank;
  for (int c = 0; c < 3; c++) {
    const double fraction = fraction_of(box, position, c);
    double low = -bounds[3 + c] - fraction, high = bounds[c] - fraction;
    if (!box->periodic[c]) low = gpp_max(low, 0), high = gpp_min(high, 0);
    if (!(ceil(low) <= high)) return false;
    first[c] = (int)ceil(low);
    last[c] = (int)floor(high);
  }
  return true;
}

// Leaves the counts of values that were sent, and then of those received, in `counts`.
static gpp_status exchange(gpp_surroundings *self, const gpp_body *body, int width,
                           gpp_error *error) {
  const gpp_ranks *ranks = &body->atoms.ranks;
  const ptrdiff_t count = ranks->count;
  GPP_TRY(GPP_ZEROS(self->counts, 3 * count, error));
  int *sent = self->counts, *received = sent + count, *ones = received + count;
  size_t used = 0;
  GPP_TRY(GPP_RESERVE(self->sent, 1, error));
  for (int rank = 0; rank < count; rank++)
    for (int i = 0; i < body->atoms.owned; i++) {
      int first[3], last[3];
      if (gpp_atoms_occupancy(&body->atoms, i) < GPP_NEGLIGIBLE_OCCUPANCY ||
          !find_shifts(self, &body->box, rank, body->atoms.position[i], first, last))
        continue;
      GPP_TRY(GPP_RESERVE(self->sent, used + (size_t)width, error));
      double *row = self->sent + used;
      memcpy(row + POSITION, body->atoms.position[i], sizeof(double[3]));
      for (int c = 0; c < 3; c++) row[MODE + c] = body->mode ? body->mode[i][c] : 0;
      row[TYPE] = body->atoms.type[i];
      row[INDEX] = rank == ranks->rank ? i : -1;
      gpp_fields_pack(&body->packets, i, GPP_ANY_FIELD, row + FIELDS);
      used += (size_t)width;
      sent[rank] += width;
    }
  GPP_TRY(GPP_RENEW(self->received, 2 * count, error));
  for (int rank = 0; rank < count; rank++) self->received[rank] = sent[rank], ones[rank] = 1;
  ranks->swap(ranks->context, self->received, ones, self->received + count, ones);
  used = 0;
  for (int rank = 0; rank < count; rank++)
    used += (size_t)(received[rank] = (int)self->received[count + rank]);
  GPP_TRY(GPP_RENEW(self->received, used + 1, error));
  ranks->swap(ranks->context, self->sent, sent, self->received, received);
  self->packets.count = (int)(used / (size_t)width);
  return GPP_OK;
}

static gpp_status add_images(gpp_surroundings *self, const gpp_body *body, double edges[3][3],
                             int atom, const double *row, gpp_error *error) {
  int first[3], last[3], shift[3];
  if (!find_shifts(self, &body->box, body->atoms.ranks.rank, row + POSITION, first, last))
    return GPP_OK;
  for (shift[0] = first[0]; shift[0] <= last[0]; shift[0]++)
    for (shift[1] = first[1]; shift[1] <= last[1]; shift[1]++)
      for (shift[2] = first[2]; shift[2] <= last[2]; shift[2]++) {
        GPP_TRY(GPP_RESERVE(self->points, self->count + 1, error));
        GPP_TRY(GPP_RESERVE(self->sources, self->count + 1, error));
        for (int c = 0; c < 3; c++)
          self->points[self->count][c] = row[POSITION + c] + shift[0] * edges[0][c] +
                                         shift[1] * edges[1][c] + shift[2] * edges[2][c];
        self->sources[self->count++] = (struct gpp_point_source){
            atom, shift[0] || shift[1] || shift[2] ? -1 : (int)row[INDEX]};
      }
  return GPP_OK;
}

gpp_status gpp_surroundings_gather(gpp_surroundings *self, const gpp_body *body, const bool *wanted,
                                   double margin, double spacing, gpp_error *error) {
  const int width = FIELDS + gpp_fields_width(&body->packets, GPP_ANY_FIELD);
  GPP_TRY(share_bounds(self, body, wanted, margin, error));
  GPP_TRY(exchange(self, body, width, error));
  GPP_TRY(gpp_packets_reserve(&self->packets, &body->packets, self->packets.count, error));
  GPP_TRY(GPP_RENEW(self->types, self->packets.count + 1, error));
  GPP_TRY(GPP_RENEW(self->modes, self->packets.count + 1, error));
  self->packets.type = self->types;
  double inverse[3][3], edges[3][3];
  memcpy(inverse, body->box.inverse, sizeof inverse);
  gpp_dual_basis(inverse, edges);
  self->count = 0;
  for (int atom = 0; atom < self->packets.count; atom++) {
    const double *row = self->received + (ptrdiff_t)atom * width;
    self->types[atom] = (int)row[TYPE];
    memcpy(self->modes[atom], row + MODE, sizeof *self->modes);
    gpp_fields_unpack(&self->packets, atom, GPP_ANY_FIELD, row + FIELDS);
    GPP_TRY(add_images(self, body, edges, atom, row, error));
  }
  return gpp_point_grid_set(&self->grid, self->points, self->count, 1.5 * spacing, error);
}

gpp_status gpp_surroundings_find(gpp_surroundings *self, const gpp_body *body, int i, double radius,
                                 gpp_error *error) {
  GPP_TRY(gpp_point_grid_find(&self->grid, body->atoms.position[i], radius, &self->found,
                              &self->found_count, error));
  for (int n = 0; n < self->found_count; n++)
    if (self->found[n].squared == 0 && self->sources[self->found[n].index].owned == i)
      self->found[n] = self->found[--self->found_count];
  return GPP_OK;
}

void gpp_surroundings_free(gpp_surroundings *self) {
  gpp_packets_free(&self->packets);
  gpp_point_grid_free(&self->grid);
  GPP_FREE_ALL(self->types, self->modes, self->sources, self->points, self->found, self->bounds,
               self->sent, self->received, self->counts);
  *self = (gpp_surroundings){0};
}
