#include "solutes/ball/substitution.h"

#include "support/array.h"
#include "support/numbers.h"
#include "thermal/occupancy.h"

#include <string.h>

// In spacings: the radii within which atoms relax, and the held layer around them. The radii lie
// between shells of fcc and of bcc.
static const double RADII[] = {2.36, 3.53, 4.95, 6.75}, LAYER = 1.3;
enum { STAGES = sizeof RADII / sizeof *RADII };
// Over k·d², which is 45 eV in copper: the usual error at which a ball need not grow.
static const double ACCURACY = 1.3e-4;
// A site that is nearer to a pure species than this gains too little to tell its anchor.
static const double LEAST_DISTANCE = 0.01;

// In spacings. An atom that is put on an empty site and moves this far has fallen into another
// hollow. Its anchor would count that one twice, so it has none.
static const double LEAVING = 0.35;

typedef struct {
  gpp_site_survey *survey;
  const gpp_site_request *request;
  double spacing;
  unsigned species; // a bit for each
} job;

// Both set or take an entry's values for an owned atom.
typedef gpp_status finder(const job *work, int i, double *values, gpp_error *error);
typedef void taker(void *context, int i, const double *values);

// Whether a mesh hides atoms among the points that have been found, or at the site.
static bool meets_mesh(const job *work, int i) {
  const gpp_surroundings *near = &work->survey->near;
  bool meets = !work->request->body.packets.resolved[i];
  for (int n = 0; n < near->found_count; n++)
    meets |= !near->packets.resolved[near->sources[near->found[n].index].atom];
  return meets;
}

// What a ball misses of the elastic relaxation falls as one over its atoms, so two balls give the
// rest. The balls grow until that rest is small, and the sum is the same as from the last two.
static gpp_status grow_balls(const job *work, int i, int species, double *values,
                             gpp_error *error) {
  gpp_site_survey *survey = work->survey;
  const gpp_site_request *request = work->request;
  const double accuracy = request->accuracy > 0
                              ? request->accuracy
                              : ACCURACY * gpp_model_scales(request->model.model)->stiffness *
                                    work->spacing * work->spacing;
  gpp_ball_result last = {0}, next;
  values[GPP_MARK] = 1;
  values[GPP_CHANGE] = values[GPP_CHANGE_ERROR] = 0;
  for (int stage = 0; stage < STAGES && request->body.packets.resolved[i]; stage++, last = next) {
    GPP_TRY(gpp_surroundings_find(&survey->near, &request->body, i,
                                  (RADII[stage] + LAYER) * work->spacing, error));
    const bool is_cut = meets_mesh(work, i);
    if (is_cut && stage > 0) break;
    gpp_nearby_sort(survey->near.found, survey->near.found_count);
    GPP_TRY(gpp_ball_relax(&survey->ball, &request->model, &survey->near, &request->body, i,
                           species, RADII[stage] * work->spacing, stage > 0, &next, error));
    const double rest =
        stage > 0 && next.moved > last.moved + 1
            ? gpp_min(next.change - last.change, 0) * last.moved / (next.moved - last.moved)
            : 0;
    const double whole = next.change + rest;
    values[GPP_CHANGE_ERROR] =
        gpp_max(stage > 1 ? fabs(whole - values[GPP_CHANGE]) : 0, fabs(rest));
    values[GPP_CHANGE] = whole;
    if (!next.converged) break;
    if (stage == 0 || values[GPP_CHANGE_ERROR] > accuracy) continue;
    if (request->body.mode)
      values[GPP_CHANGE_ERROR] =
          gpp_max(values[GPP_CHANGE_ERROR], gpp_soft_mode_gain(&survey->mode, next.work));
    values[GPP_MARK] = values[GPP_CHANGE_ERROR] > accuracy;
    break;
  }
  return GPP_OK;
}

static gpp_status find_substitution(const job *work, int i, double *values, gpp_error *error) {
  const gpp_packets *packets = &work->request->body.packets;
  const int species = __builtin_ctz(work->species);
  return gpp_site_share(packets, i, species) == 1 ? GPP_OK
                                                  : grow_balls(work, i, species, values, error);
}

// The anchors follow the mark.
static gpp_status find_anchors(const job *work, int i, double *values, gpp_error *error) {
  const gpp_packets *packets = &work->request->body.packets;
  const double *shares = gpp_site_shares(packets, i), *potentials = gpp_site_potentials(packets, i);
  double *anchors = values + GPP_MARK + 1, present = 0, sum = 0, count = 0;
  for (int a = 0; a <= packets->species; a++) present += shares[a] * potentials[a];
  for (int a = 0; a <= packets->species; a++) {
    const double distance = gpp_site_distance(packets, i, a);
    if (!(work->species >> a & 1) || distance < LEAST_DISTANCE) continue;
    double found[GPP_SUBSTITUTION_VALUES];
    GPP_TRY(grow_balls(work, i, a, found, error));
    const double *shift = work->survey->ball.site_shift;
    if (a != GPP_VACANCY && packets->weight[i] < 0.5 &&
        gpp_dot(shift, shift) > pow(LEAVING * work->spacing, 2))
      continue;
    sum += anchors[a] = (found[GPP_CHANGE] - (potentials[a] - present)) / distance;
    count++;
    values[GPP_MARK] = gpp_max(values[GPP_MARK], found[GPP_MARK]);
  }
  for (int a = 0; a <= packets->species; a++)
    if (work->species >> a & 1 && gpp_site_distance(packets, i, a) < LEAST_DISTANCE)
      anchors[a] = sum / gpp_max(count, 1);
  return GPP_OK;
}

static gpp_status propose_new_sites(const job *work, gpp_error *error) {
  gpp_site_survey *survey = work->survey;
  const gpp_site_request *request = work->request;
  const gpp_body *body = &request->body;
  const gpp_ranks *ranks = &body->atoms.ranks;
  double has_mesh = 0;
  for (int i = 0; i < body->atoms.owned; i++) has_mesh += !body->packets.resolved[i];
  ranks->max(ranks->context, &has_mesh, 1);
  const double reach = GPP_FINGERPRINT_REACH * work->spacing,
               room = (RADII[STAGES - 1] + LAYER) * work->spacing;
  GPP_TRY(gpp_surroundings_gather(&survey->near, body, request->wanted, has_mesh > 0 ? room : reach,
                                  work->spacing, error));
  GPP_TRY(GPP_RENEW(survey->prints, body->atoms.owned + 1, error));
  GPP_TRY(GPP_RENEW(survey->traits, survey->near.packets.count + 1, error));
  for (int j = 0; j < survey->near.packets.count; j++)
    survey->traits[j] = gpp_atom_traits_of(&survey->near.packets, j);
  survey->catalogue.fresh_count = 0;
  for (int i = 0; i < body->atoms.owned; i++) {
    if (!request->wanted[i]) continue;
    double *print = survey->prints[i];
    GPP_TRY(gpp_surroundings_find(&survey->near, body, i, reach, error));
    gpp_fingerprint(&survey->near, survey->traits, body, i, work->spacing, print);
    // Sites are alike only if the same balls fit around them.
    for (int stage = 0; stage < STAGES && has_mesh > 0; stage++) {
      GPP_TRY(gpp_surroundings_find(&survey->near, body, i, (RADII[stage] + LAYER) * work->spacing,
                                    error));
      if (meets_mesh(work, i)) break;
      print[GPP_FINGERPRINT - 1]++;
    }
    if (!body->packets.resolved[i]) memset(print, 0, sizeof *survey->prints);
    if (!gpp_catalogue_find(&survey->catalogue, print, request->tolerance))
      GPP_TRY(gpp_catalogue_propose(&survey->catalogue, print, ranks->rank, i, error));
  }
  return gpp_catalogue_select(&survey->catalogue, ranks, request->tolerance, error);
}

static gpp_status find_new_values(const job *work, finder *find, gpp_error *error) {
  gpp_site_survey *survey = work->survey;
  const gpp_site_request *request = work->request;
  gpp_entry *first = survey->catalogue.fresh, *end = first + survey->catalogue.fresh_count;
  const int rank = request->body.atoms.ranks.rank;
  int count = 0, done = 0;
  GPP_TRY(GPP_ZEROS(survey->chosen, request->body.atoms.owned + 1, error));
  for (const gpp_entry *entry = first; entry < end; entry++)
    if (entry->rank == rank) survey->chosen[(int)entry->atom] = true, count++;
  GPP_TRY(gpp_surroundings_gather(&survey->near, &request->body, survey->chosen,
                                  (RADII[STAGES - 1] + LAYER) * work->spacing, work->spacing,
                                  error));
  for (gpp_entry *entry = first; entry < end; entry++) {
    if (entry->rank != rank) continue;
    GPP_TRY(find(work, (int)entry->atom, entry->values, error));
    request->show_progress(request->model.host, ++done, count);
  }
  return GPP_OK;
}

static gpp_status survey_sites(gpp_site_survey *survey, const gpp_site_request *request,
                               unsigned species, finder *find, taker *take, void *context,
                               gpp_site_counts *counts, gpp_error *error) {
  gpp_site_request own = *request;
  const job work = {survey, &own, gpp_model_scales(request->model.model)->spacing, species};
  gpp_catalogue *catalogue = &survey->catalogue;
  const gpp_ranks *ranks = &request->body.atoms.ranks;
  GPP_TRY(propose_new_sites(&work, error));
  const int fresh = catalogue->fresh_count;
  if (fresh > 0 && request->sample) {
    GPP_TRY(gpp_soft_mode_find(&survey->mode, request->sample, request->gradient_at, error));
    own.body.mode = survey->mode.displacement;
  }
  if (fresh > 0) GPP_TRY(find_new_values(&work, find, error));
  gpp_soft_mode_free(&survey->mode);
  GPP_TRY(gpp_catalogue_enter(catalogue, ranks, error));
  double sums[2] = {0, 0};
  for (int i = 0; i < request->body.atoms.owned; i++) {
    if (!request->wanted[i]) continue;
    const gpp_entry *entry = gpp_catalogue_find(catalogue, survey->prints[i], request->tolerance);
    if (!entry)
      return gpp_fail(error, GPP_FAILED_HERE, "a site's position or state is not a number");
    catalogue->used[entry - catalogue->known] = 1;
    take(context, i, entry->values);
    sums[0]++;
    sums[1] += entry->values[GPP_MARK];
  }
  if (!request->keeps_unused) gpp_catalogue_prune(catalogue, ranks);
  ranks->sum(ranks->context, sums, 2);
  *counts = (gpp_site_counts){sums[0], sums[1], fresh};
  return GPP_OK;
}

static void take_substitution(void *rows, int i, const double *values) {
  memcpy((double *)rows + (ptrdiff_t)i * GPP_SUBSTITUTION_VALUES, values,
         sizeof(double[GPP_SUBSTITUTION_VALUES]));
}

gpp_status gpp_substitute(gpp_site_survey *survey, const gpp_site_request *request, int species,
                          double (*values)[GPP_SUBSTITUTION_VALUES], gpp_site_counts *counts,
                          gpp_error *error) {
  return survey_sites(survey, request, 1U << species, find_substitution, take_substitution, values,
                      counts, error);
}

static void take_anchors(void *context, int i, const double *values) {
  const job *work = context;
  const gpp_packets *packets = &work->request->body.packets;
  for (int a = 0; a <= packets->species; a++)
    if (work->species >> a & 1) gpp_site_anchors(packets, i)[a] = values[GPP_MARK + 1 + a];
}

gpp_status gpp_anchor_sites(gpp_site_survey *survey, const gpp_site_request *request,
                            unsigned species, gpp_site_counts *counts, gpp_error *error) {
  job work = {.request = request, .species = species};
  return survey_sites(survey, request, species, find_anchors, take_anchors, &work, counts, error);
}

void gpp_site_survey_free(gpp_site_survey *survey) {
  gpp_catalogue_free(&survey->catalogue);
  gpp_surroundings_free(&survey->near);
  gpp_ball_free(&survey->ball);
  gpp_soft_mode_free(&survey->mode);
  GPP_FREE_ALL(survey->prints, survey->traits, survey->chosen);
  *survey = (gpp_site_survey){0};
}
