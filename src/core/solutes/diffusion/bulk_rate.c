#include "solutes/diffusion/bulk_rate.h"

#include "solutes/diffusion/saddle.h"
#include "support/array.h"
#include "support/numbers.h"

#include <string.h>

// The sites' asymmetry spreads over about the root of so many links.
enum { SMOOTHINGS = 16 };
// A link's length in spacings counts as this much asymmetry, so that the nearest shell wins.
static const double OF_LENGTH = 0.05;
// A site with fewer neighbours is in the open, and counts as wholly asymmetric.
static const double FEWEST_NEIGHBOURS = 3;

typedef struct {
  gpp_links near, jumps;
  double (*sums)[4], *asymmetry;
  bool *wanted;
  gpp_surroundings surroundings;
} scratch;

// The mean direction of a site's neighbours, and 1 more if it is held or cold. Temperatures away
// from the mean count a little, so that the choice in a gradient does not depend on the ranks.
static void find_asymmetry(scratch *work, const gpp_diffuser *diffuser, double spacing) {
  const gpp_atoms *atoms = &diffuser->atoms;
  const gpp_packets *packets = &diffuser->packets;
  for (const gpp_link *link = work->near.ends; link < work->near.ends + work->near.count; link++) {
    double bond[4] = {0, 0, 0, spacing};
    gpp_atoms_bond(atoms, link->i, link->j, bond);
    for (int c = 0; c < 4; c++) {
      work->sums[link->i][c] += gpp_atoms_occupancy(atoms, link->j) * bond[c];
      work->sums[link->j][c] += gpp_atoms_occupancy(atoms, link->i) * (c < 3 ? -bond[c] : bond[c]);
    }
  }
  atoms->ranks.add_to_owners(atoms->ranks.context, work->sums[0], 4, 4);
  double heat[2] = {0, 0};
  for (int i = 0; i < atoms->owned; i++)
    if (gpp_diffuses(diffuser, i)) heat[0] += packets->temperature[i], heat[1]++;
  atoms->ranks.sum(atoms->ranks.context, heat, 2);
  for (int i = 0; i < atoms->owned; i++) {
    const double *sums = work->sums[i];
    const bool is_odd = sums[3] < FEWEST_NEIGHBOURS * spacing || gpp_packet_is_point(packets, i) ||
                        packets->constrained[i] != 0;
    work->asymmetry[i] = (is_odd ? 1 : sqrt(gpp_dot(sums, sums)) / sums[3]) +
                         OF_LENGTH * pow(packets->temperature[i] * heat[1] / heat[0] - 1, 2);
  }
}

static void smooth(const scratch *work, const gpp_atoms *atoms) {
  double *values = work->asymmetry, (*sums)[4] = work->sums;
  for (int turn = 0; turn < SMOOTHINGS; turn++) {
    atoms->ranks.copy_to_ghosts(atoms->ranks.context, values, 1, 1);
    memset(sums, 0, (size_t)atoms->total * sizeof *sums);
    for (const gpp_link *link = work->near.ends; link < work->near.ends + work->near.count;
         link++) {
      sums[link->i][0] += values[link->j], sums[link->i][1]++;
      sums[link->j][0] += values[link->i], sums[link->j][1]++;
    }
    atoms->ranks.add_to_owners(atoms->ranks.context, sums[0], 2, 4);
    for (int i = 0; i < atoms->owned; i++) values[i] = (values[i] + sums[i][0]) / (1 + sums[i][1]);
  }
  atoms->ranks.copy_to_ghosts(atoms->ranks.context, values, 1, 1);
}

// Returns the best link if it is this rank's, or else NULL.
static const gpp_link *choose_link(const scratch *work, const gpp_atoms *atoms, double spacing,
                                   double *mean_length) {
  const gpp_link *best = NULL;
  double lowest = INFINITY, sums[2] = {0, work->jumps.count}, bond[3];
  for (const gpp_link *link = work->jumps.ends; link < work->jumps.ends + work->jumps.count;
       link++) {
    const double length = sqrt(gpp_atoms_bond(atoms, link->i, link->j, bond));
    const double score =
        work->asymmetry[link->i] + work->asymmetry[link->j] + OF_LENGTH * length / spacing;
    if (score < lowest) lowest = score, best = link;
    sums[0] += length;
  }
  atoms->ranks.sum(atoms->ranks.context, sums, 2);
  *mean_length = sums[0] / sums[1];
  double negated = -lowest;
  atoms->ranks.max(atoms->ranks.context, &negated, 1);
  double rank = best && negated == -lowest ? atoms->ranks.rank : -1;
  atoms->ranks.max(atoms->ranks.context, &rank, 1);
  return rank == atoms->ranks.rank ? best : NULL;
}

static gpp_status find(scratch *work, const gpp_diffuser *diffuser, const gpp_body *body,
                       const gpp_ball_model *model, int type, gpp_bulk_rate *found,
                       gpp_error *error) {
  const gpp_atoms *atoms = &diffuser->atoms;
  const double spacing = gpp_model_scales(model->model)->spacing;
  GPP_TRY(gpp_links_connect(&work->near, atoms, NULL, 0, GPP_NEAR * spacing, error));
  GPP_TRY(gpp_links_connect(&work->jumps, atoms, diffuser->mask, diffuser->bit, diffuser->cutoff,
                            error));
  GPP_TRY(GPP_ZEROS(work->sums, atoms->total + 1, error));
  GPP_TRY(GPP_ZEROS(work->asymmetry, atoms->total + 1, error));
  GPP_TRY(GPP_ZEROS(work->wanted, atoms->owned + 1, error));
  find_asymmetry(work, diffuser, spacing);
  smooth(work, atoms);
  double mean_length = 0;
  const gpp_link *link = choose_link(work, atoms, spacing, &mean_length);
  if (link) work->wanted[link->i] = true;
  GPP_TRY(gpp_surroundings_gather(&work->surroundings, body, work->wanted,
                                  GPP_SADDLE_REACH * spacing, spacing, error));
  *found = (gpp_bulk_rate){0};
  if (link) {
    double way[3];
    found->length = sqrt(gpp_atoms_bond(atoms, link->j, link->i, way));
    found->temperature = body->packets.temperature[link->i];
    found->asymmetry = work->asymmetry[link->i];
    GPP_TRY(
        gpp_find_saddle(&work->surroundings, body, model, link->i, way, type, &found->rate, error));
  }
  atoms->ranks.sum(atoms->ranks.context, (double *)found, sizeof *found / sizeof(double));
  found->mean_length = mean_length;
  if (found->rate.prefactor > 0 && isfinite(found->rate.prefactor)) return GPP_OK;
  return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                  "found no saddle for a jump of type %d over %.3g; give its rate or its barrier",
                  type, found->length);
}

gpp_status gpp_find_bulk_rate(const gpp_diffuser *diffuser, const gpp_box *box,
                              const gpp_ball_model *model, int type, gpp_bulk_rate *found,
                              gpp_error *error) {
  scratch work = {0};
  const gpp_body body = {diffuser->atoms, diffuser->packets, *box, NULL};
  const gpp_status status = find(&work, diffuser, &body, model, type, found, error);
  gpp_links_free(&work.near);
  gpp_links_free(&work.jumps);
  gpp_surroundings_free(&work.surroundings);
  GPP_FREE_ALL(work.sums, work.asymmetry, work.wanted);
  return status;
}
