// The response to a random load is made of the softest modes. Conjugate gradients solve for it.
#include "solutes/ball/soft_mode.h"

#include "support/array.h"
#include "support/numbers.h"
#include "system/rigid.h"

#include <string.h>

// The first steps answer the ordinary modes, which hold most of the energy, and are left out.
enum { ORDINARY_STEPS = 8, MOST_PRODUCTS = 40 };
// In spacings: the largest move in a finite difference, and the stretch of a bond up to which a
// mode counts. The second takes a dislocation a few rows of atoms on.
static const double PROBE = 1e-4, LARGEST_STRETCH = 0.3;
// The mode resists more and more over this part of that way, and then yields, as at a Peierls
// barrier.
static const double ELASTIC_PART = 0.02;
// Few modes get less of the first residual's square than this, over the number of atoms.
static const double SHARE = 0.002;

enum { BASE, RESIDUAL, RESPONSE, DIRECTION, PRODUCT, VECTORS };

typedef struct {
  gpp_soft_mode *mode;
  gpp_system system;
  const gpp_system *sample;
  gpp_gradient_at *gradient_at;
  gpp_vector of[VECTORS];
} job;

static void find_free(void *host, double (*free)[3]) {
  const gpp_packets *packets = &((const job *)host)->sample->packets;
  for (int i = 0; i < packets->count; i++)
    for (int c = 0; c < 3; c++) free[i][c] = !(packets->constrained[i] >> c & 1);
}

static void keep_free(const job *work, gpp_vector *vector) {
  for (int i = 0; i < work->system.atoms.owned; i++)
    for (int c = 0; c < 4; c++)
      vector->atom[i][c] *= c < 3 ? work->mode->preconditioner.free[i][c] : 0;
}

static double precondition(job *work) {
  gpp_vector_scale(&work->system, &work->of[RESPONSE], 1, &work->of[RESIDUAL]);
  gpp_preconditioner_apply(&work->mode->preconditioner, &work->system, &work->of[RESPONSE]);
  keep_free(work, &work->of[RESPONSE]);
  return gpp_vector_dot(&work->system, &work->of[RESPONSE], &work->of[RESIDUAL]);
}

// Sets the Hessian's product with the direction, and returns the curvature along that.
static double multiply(job *work) {
  const gpp_atoms *atoms = &work->system.atoms;
  gpp_vector *direction = &work->of[DIRECTION];
  const double step =
      PROBE * work->system.spacing / gpp_vector_largest_changes(&work->system, direction).move;
  atoms->ranks.copy_to_ghosts(atoms->ranks.context, direction->atom[0], 3, 4);
  for (int i = 0; i < atoms->total; i++)
    for (int c = 0; c < 3; c++)
      work->mode->position[i][c] = atoms->position[i][c] + step * direction->atom[i][c];
  const gpp_vector gradient = {.atom = work->gradient_at(work->sample->host, work->mode->position)};
  gpp_vector_add(&work->system, &work->of[PRODUCT], 1 / step, &gradient, -1 / step,
                 &work->of[BASE]);
  keep_free(work, &work->of[PRODUCT]);
  return gpp_vector_dot(&work->system, direction, &work->of[PRODUCT]);
}

static void draw_load(job *work) {
  const gpp_system *system = &work->system;
  double(*const load)[4] = work->of[RESIDUAL].atom;
  for (int i = 0; i < system->atoms.owned; i++)
    for (int c = 0; c < 3; c++)
      load[i][c] = gpp_atoms_occupancy(&system->atoms, i) *
                   gpp_normal((uint64_t)(3 * system->atom_id(work->sample->host, i) + c));
  const gpp_rigid rigid = gpp_rigid_fit(system, work->mode->preconditioner.floats, load[0], 4);
  for (int i = 0; i < system->atoms.owned; i++)
    gpp_rigid_subtract(&rigid, system->atoms.position[i], load[i]);
  keep_free(work, &work->of[RESIDUAL]);
}

// Returns the curvature along the solution. A direction without any is itself the answer.
static double solve(job *work, gpp_vector *solution) {
  const gpp_system *system = &work->system;
  gpp_vector *of = work->of;
  double squared = precondition(work), curvature = 0;
  const double enough = SHARE * squared / work->mode->preconditioner.network.atoms;
  gpp_vector_scale(system, &of[DIRECTION], 1, &of[RESPONSE]);
  for (int n = 0; n < MOST_PRODUCTS && squared > enough; n++) {
    const double own = multiply(work), before = squared;
    if (!(own > 0)) {
      gpp_vector_scale(system, solution, 1, &of[DIRECTION]);
      return 0;
    }
    if (n >= ORDINARY_STEPS) {
      curvature += squared * squared / own;
      gpp_vector_add(system, solution, 1, solution, squared / own, &of[DIRECTION]);
    }
    gpp_vector_add(system, &of[RESIDUAL], 1, &of[RESIDUAL], -squared / own, &of[PRODUCT]);
    squared = precondition(work);
    gpp_vector_add(system, &of[DIRECTION], squared / before, &of[DIRECTION], 1, &of[RESPONSE]);
  }
  return curvature;
}

gpp_status gpp_soft_mode_find(gpp_soft_mode *mode, const gpp_system *sample,
                              gpp_gradient_at *gradient_at, gpp_error *error) {
  job work = {mode, *sample, sample, gradient_at, {{0}}};
  work.system.host = &work;
  work.system.find_free = find_free;
  const size_t rows = (size_t)sample->atoms.total + 1;
  GPP_TRY(GPP_ZEROS(mode->vectors, VECTORS * rows, error));
  GPP_TRY(GPP_ZEROS(mode->displacement, rows, error));
  GPP_TRY(GPP_RENEW(mode->position, rows, error));
  for (size_t n = 0; n < VECTORS; n++) work.of[n].atom = mode->vectors + n * rows;
  GPP_TRY(gpp_network_connect(&mode->preconditioner.network, &work.system, error));
  GPP_TRY(gpp_preconditioner_set(&mode->preconditioner, &work.system, error));
  memcpy(work.of[BASE].atom, gradient_at(sample->host, sample->atoms.position),
         (size_t)sample->atoms.owned * sizeof *mode->vectors);
  draw_load(&work);
  gpp_vector solution = {.atom = mode->displacement};
  const double curvature = solve(&work, &solution);
  gradient_at(sample->host, sample->atoms.position); // which renews the packets' terms
  const double stretch = gpp_preconditioner_spring_stretch(&mode->preconditioner, &solution);
  const double scale = stretch > 0 ? LARGEST_STRETCH * sample->spacing / stretch : 0;
  gpp_vector_scale(&work.system, &solution, scale, &solution);
  mode->stiffness = scale * scale * curvature;

  gpp_preconditioner_free(&mode->preconditioner);
  return GPP_OK;
}

double gpp_soft_mode_gain(const gpp_soft_mode *mode, double work) {
  return gpp_max(fabs(work) - ELASTIC_PART * mode->stiffness, 0);
}

void gpp_soft_mode_free(gpp_soft_mode *mode) {
  gpp_preconditioner_free(&mode->preconditioner);
  GPP_FREE_ALL(mode->displacement, mode->position, mode->vectors);
  *mode = (gpp_soft_mode){0};
}
