#include "solver/local/local.h"

#include "support/array.h"
#include "support/numbers.h"
#include "thermal/fields.h"

#include <string.h>

enum { MOST_ITERATIONS = 40 };
// In spacings. Further on, the zone's bonds would be out of date.
static const double FURTHEST = 0.4;

static void move_ghosts(gpp_local *self) {
  const gpp_atoms *atoms = &self->system.atoms;
  double *sigma = self->packets.sigma;
  for (int i = 0; i < atoms->owned; i++) {
    for (int c = 0; c < 3; c++) self->shifts[i][c] = self->position[i][c] - self->anchor[i][c];
    self->shifts[i][3] = sigma[i];
  }
  atoms->ranks.copy_to_ghosts(atoms->ranks.context, (double *)self->shifts, 4, 4);
  for (int i = atoms->owned; i < atoms->total; i++) {
    for (int c = 0; c < 3; c++) self->position[i][c] = self->anchor[i][c] + self->shifts[i][c];
    sigma[i] = self->shifts[i][3];
  }
}

static void hand_back_positions(const gpp_local *self) {
  for (int i = 0; i < self->zone.owned; i++)
    memcpy(self->whole->atoms.position[self->zone.origins[i]], self->position[i],
           sizeof *self->position);
}

static void find_loads(void *host, const double shift[3], double (*loads)[4]) {
  const gpp_local *self = host;
  hand_back_positions(self);
  self->whole->find_loads(self->whole->host, shift, self->loads);
  for (int i = 0; i < self->zone.owned; i++)
    memcpy(loads[i], self->loads[self->zone.origins[i]], 3 * sizeof **loads);
}

// The zone's own solver has no say in the precision.
static void evaluate(void *host, gpp_precision wished) {
  (void)wished;
  gpp_local *self = host;
  const gpp_atoms *atoms = &self->system.atoms;
  move_ghosts(self);
  const gpp_request request = {.atoms = atoms,
                               .revision = self->system.layout,
                               .precision = self->precision,
                               .without_virial = true,
                               .without_addition = true};
  gpp_result result;
  gpp_error error;
  const gpp_status status =
      gpp_prepare_and_evaluate(self->whole->model, &self->workspace, &request, &result, &error);
  if (status != GPP_OK) self->whole->fail(self->whole->host, status, &error);
  atoms->ranks.add_to_owners(atoms->ranks.context, result.gradient[0], 4, 4);
  if (self->is_loaded) find_loads(self, (const double[3]){0, 0, 0}, self->shifts);
  double *slope = self->packets.energy_slope;
  for (int i = 0; i < atoms->owned; i++) {
    for (int c = 0; c < 3; c++)
      self->force[i][c] = self->free[i][c] * (self->offset[i][c] - result.gradient[i][c] +
                                              (self->is_loaded ? self->shifts[i][c] : 0));
    slope[i] = self->offset[i][3] + result.gradient[i][3];
  }
}

static void find_free(void *host, double (*free)[3]) {
  const gpp_local *self = host;
  memcpy(free, self->free, (size_t)self->zone.owned * sizeof *free);
}

static gpp_status make_system(gpp_local *self, gpp_error *error) {
  const gpp_system *whole = self->whole;
  gpp_atoms atoms;
  GPP_TRY(gpp_zone_cut_out(&self->zone, &atoms, error));
  GPP_TRY(GPP_RENEW(self->position, atoms.total, error));
  GPP_TRY(GPP_RENEW(self->anchor, atoms.total, error));
  GPP_TRY(GPP_RENEW(self->shifts, atoms.total, error));
  GPP_TRY(gpp_packets_reserve(&self->packets, &whole->packets, atoms.total, error));
  GPP_TRY(GPP_RENEW(self->force, atoms.owned, error));
  GPP_TRY(GPP_RENEW(self->free, atoms.owned, error));

  GPP_TRY(GPP_ZEROS(self->offset, atoms.owned, error));
  GPP_TRY(GPP_RENEW(self->loads, self->is_loaded ? whole->atoms.owned : 0, error));
  if (!self->solver) GPP_TRY(gpp_solver_create(&self->solver, GPP_LBFGS, error));
  atoms.position = self->position;
  atoms.sigma = self->packets.sigma;
  self->packets.count = atoms.owned;
  self->packets.type = atoms.type;
  self->system = (gpp_system){.atoms = atoms,
                              .packets = self->packets,
                              .box = whole->box,
                              .force = self->force,
                              .spacing = whole->spacing,
                              .stiffness = whole->stiffness,
                              .layout = self->system.layout + 1,
                              .bonds = whole->bonds,
                              .probes_once = true,
                              .host = self,
                              .evaluate = evaluate,
                              .find_free = find_free,
                              .find_loads = self->is_loaded ? find_loads : NULL};
  // The preconditioner's grid is to cover the zone alone.
  memset(self->system.box.periodic, 0, sizeof self->system.box.periodic);
  return GPP_OK;
}

static bool moves(const gpp_local *self, int i) {
  return self->zone.depths[self->zone.origins[i]] > 1;
}

static void take_state(gpp_local *self) {
  for (int i = 0; i < self->zone.owned; i++) {
    const int origin = self->zone.origins[i];
    memcpy(self->position[i], self->whole->atoms.position[origin], sizeof *self->position);
    gpp_packets_copy(&self->packets, i, &self->whole->packets, origin);
    if (!moves(self, i)) self->packets.closure[i] = GPP_FIXED;
  }
}

gpp_status gpp_local_anchor(gpp_local *local, const gpp_system *whole,
                            const gpp_preconditioner *preconditioner, const gpp_vector *force,
                            gpp_precision precision, gpp_error *error) {
  const gpp_zone *zone = &local->zone;
  local->whole = whole;
  local->precision = precision;
  const gpp_network *network = &preconditioner->network;
  double loaded = 0;
  for (int n = 0; n < network->grounded_count; n++)
    loaded += zone->depths[network->grounded[n].i] > 1;
  whole->atoms.ranks.max(whole->atoms.ranks.context, &loaded, 1);
  local->is_loaded = loaded > 0;
  GPP_TRY(make_system(local, error));
  if (whole->elements) whole->elements->hold(whole->elements->context, zone->depths);
  take_state(local);
  for (int i = 0; i < zone->total; i++)
    memcpy(local->anchor[i], whole->atoms.position[zone->origins[i]], sizeof *local->anchor);
  for (int i = 0; i < zone->owned; i++)
    for (int c = 0; c < 3; c++)
      local->free[i][c] = moves(local, i) * preconditioner->allowed[zone->origins[i]][c];
  evaluate(local, local->precision);
  for (int i = 0; i < zone->owned; i++) {
    const int origin = zone->origins[i];
    for (int c = 0; c < 3; c++) local->offset[i][c] = force->atom[origin][c] - local->force[i][c];
    local->offset[i][3] = whole->packets.energy_slope[origin] - local->packets.energy_slope[i];
  }
  return GPP_OK;
}

// Runaway packets are left to the whole system, which can name the cause.
static bool has_gone_far(const gpp_local *self) {
  const gpp_atoms *atoms = &self->system.atoms;
  const double widest = gpp_model_sigma_limit(self->whole->model) / 2,
               furthest = FURTHEST * self->system.spacing;
  double far = 0;
  for (int i = 0; i < atoms->owned; i++) {
    double displacement[3];
    for (int c = 0; c < 3; c++) displacement[c] = self->position[i][c] - self->anchor[i][c];
    far += atoms->sigma[i] > widest || gpp_dot(displacement, displacement) > furthest * furthest;
  }
  atoms->ranks.max(atoms->ranks.context, &far, 1);
  return far > 0;
}

gpp_status gpp_local_relax(gpp_local *local, const gpp_solver_settings *settings, gpp_vector *moved,
                           double *furthest, gpp_error *error) {
  const gpp_system *whole = local->whole;
  take_state(local);
  if (has_gone_far(local)) return GPP_OK;
  GPP_TRY(GPP_RENEW(local->start, local->zone.owned, error));
  memcpy(local->start, local->position, (size_t)local->zone.owned * sizeof *local->start);
  evaluate(local, local->precision);
  gpp_solver_report report;
  GPP_TRY(gpp_solver_start(local->solver, &local->system, settings, &report, error));
  for (int n = 0; n < MOST_ITERATIONS && report.progress == GPP_RELAXING && !has_gone_far(local);
       n++)
    GPP_TRY(gpp_solver_iterate(local->solver, false, &report, error));
  hand_back_positions(local);
  for (int i = 0; i < local->zone.owned; i++) {
    const int origin = local->zone.origins[i];
    for (int c = 0; c < 3; c++) {
      const double displacement = local->position[i][c] - local->start[i][c];
      moved->atom[origin][c] += displacement;
      *furthest = gpp_max(*furthest, fabs(displacement) / whole->spacing);
    }
    if (!gpp_packet_relaxes(&local->system.packets, i)) continue;
    const double width = gpp_packet_width(&local->system.packets, i);
    moved->atom[origin][3] += width - gpp_packet_width(&whole->packets, origin);
    gpp_packet_set_width(&whole->packets, origin, width);
  }
  whole->atoms.ranks.max(whole->atoms.ranks.context, furthest, 1);
  return GPP_OK;
}

size_t gpp_local_bytes(const gpp_local *local) {
  if (!local->solver) return gpp_zone_bytes(&local->zone);
  return gpp_zone_bytes(&local->zone) + gpp_solver_bytes(local->solver) +
         gpp_workspace_bytes(local->workspace) + 4 * gpp_array_bytes(local->position) +
         2 * gpp_array_bytes(local->shifts) + gpp_array_bytes(local->loads) +
         gpp_packets_bytes(&local->packets);
}

void gpp_local_free(gpp_local *local) {
  gpp_zone_free(&local->zone);
  gpp_solver_destroy(local->solver);
  gpp_workspace_destroy(local->workspace);
  GPP_FREE_ALL(local->position, local->anchor, local->start, local->force, local->free,
               local->offset, local->shifts, local->loads);
  gpp_packets_free(&local->packets);
  *local = (gpp_local){0};
}
