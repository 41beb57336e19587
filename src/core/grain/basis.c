// The elements of a lattice with a basis. Each node has all its atoms. Their centres give the
// deformation, and their shifts from the centres are interpolated, and so relax with the nodes.
#include "grain/grain.h"
#include "support/array.h"
#include "support/block.h"

#include <string.h>

// A cube's sample sees the mean of its nodes' shifts. Departures from that get this part of a
// bond's stiffness. The whole would resist bending, which turns the basis.
static const double EVENNESS = 0.5;
// In neighbour distances: room for the shifts, beyond the reach.
static const double LEEWAY = 0.05;

gpp_status gpp_grain_find_centres(gpp_grain *grain, gpp_error *error) {
  const int atoms = grain->mesh->lattice.basis_count, slots = grain->patch.nodes.count;
  GPP_TRY(GPP_ZEROS(grain->centres, slots, error));
  for (int slot = 0; slot < slots; slot++)
    for (int c = 0; c < 3; c++)
      grain->centres[slot - slot % atoms][c] += grain->slot_values[slot][c] / atoms;
  return GPP_OK;
}

// Adds `share` of a node's shifts and Σ.
static void add_shifts(const gpp_grain *grain, int slot, double share, double (*shifts)[4]) {
  for (int b = 0; b < grain->mesh->lattice.basis_count; b++) {
    for (int c = 0; c < 3; c++)
      shifts[b][c] += share * (grain->slot_values[slot + b][c] - grain->centres[slot][c]);
    shifts[b][3] += share * grain->slot_sigma[slot + b];
  }
}

static gpp_status sample_atom(gpp_grain *grain, gpp_sampling_atom atom, int basis,
                              double (*shifts)[4], double shrinking, gpp_error *error) {
  const gpp_star *star = &grain->patch.stencil.stars[basis];
  atom.sigma = shifts[basis][3];
  atom.vectors = star->steps;
  atom.count = gpp_star_within(&grain->patch.stencil, basis,
                               (grain->reach + LEEWAY * grain->mesh->lattice.nearest) * shrinking);
  atom.basis = basis;
  atom.ends = star->ends;
  atom.shifts = shifts;
  return gpp_sampler_add(&grain->sampler, &atom, error);
}

gpp_status gpp_grain_sample_member(gpp_grain *grain, gpp_sampling_atom atom, double shrinking,
                                   gpp_error *error) {
  const gpp_patch *patch = &grain->patch;
  const gpp_member *member = &patch->members[atom.tag];
  const int atoms = grain->mesh->lattice.basis_count;
  double(*shifts)[4] = grain->member_shifts + (ptrdiff_t)atom.tag * atoms;
  for (int a = 0; a < 4 && member->element >= 0; a++)
    add_shifts(grain, patch->elements[member->element].slots[a], 0.25, shifts);
  for (int b = member->first; b < member->first + member->nearest_count && member->element < 0;
       b++) {
    const gpp_virtual_site *site = &patch->virtuals[patch->bonds[b]];
    for (int a = 0; a < 4; a++)
      add_shifts(grain, site->slots[a] - site->basis, site->shape[a] / member->nearest_count,
                 shifts);
  }
  for (int b = 0; b < atoms; b++) GPP_TRY(sample_atom(grain, atom, b, shifts, shrinking, error));
  return GPP_OK;
}

static void take_off_virial(const double shift[3], const double gradient[3], double tallies[7]) {
  for (int n = 0; n < 6; n++) {
    const int p = gpp_block_row[n], q = gpp_block_column[n];
    tallies[1 + n] -= (shift[p] * gradient[q] + shift[q] * gradient[p]) / 2;
  }
}

static void take_sample(void *context, const gpp_sampled *sampled) {
  gpp_grain *grain = context;
  const gpp_sampling_atom *atom = sampled->atom;
  gpp_probe *cube = &grain->patch.probes[atom->tag];
  double stress[3][3] = {{0}}, by_shifts[GPP_MOST_BASIS][4] = {{0}}, tallies[7] = {0};
  by_shifts[atom->basis][3] = sampled->own_slope;
  for (int k = 0; k < atom->count; k++) {
    const double *gradient = sampled->gradient[k];
    for (int c = 0; c < 4; c++) by_shifts[atom->ends[k]][c] += gradient[c];
    for (int c = 0; c < 3; c++) {
      by_shifts[atom->basis][c] -= gradient[c];
      for (int d = 0; d < 3; d++) stress[c][d] += gradient[c] * atom->vectors[k][d];
    }
  }
  for (int n = 0; n < 9; n++) cube->stress[n / 3][n % 3] += stress[n / 3][n % 3];
  gpp_grain_pass_to_slots(grain, cube, atom->basis, stress, 0, sampled->energy);
  const gpp_probe_node *nodes = grain->patch.probe_nodes + cube->first;
  const int node_count = gpp_probe_size(&grain->patch, cube);
  for (int b = 0; b < grain->mesh->lattice.basis_count; b++) {
    take_off_virial(atom->shifts[b], by_shifts[b], tallies);
    for (int a = 0; a < node_count; a++)
      for (int c = 0, slot = nodes[a].slot + b; c < 4; c++)
        grain->slot_gradients[slot][c] +=
            nodes[a].share * by_shifts[b][c] * (c < 3 ? 1 : grain->slot_sigma[slot]);
  }
  gpp_grain_book(grain, cube, atom->basis, tallies);
  for (int a = 0; a < node_count && grain->sampler.correlated; a++)
    for (int n = 0; n < 2; n++)
      grain->slot_terms[nodes[a].slot + atom->basis][n] +=
          atom->weight * nodes[a].share * sampled->terms[n];
}

static void even_out(gpp_grain *grain, const gpp_probe *cube) {
  const gpp_lattice *lattice = &grain->mesh->lattice;
  const gpp_probe_node *nodes = grain->patch.probe_nodes + cube->first;
  const int node_count = gpp_probe_size(&grain->patch, cube);
  const double stiffness = EVENNESS * gpp_max(cube->sites, 0) * grain->material.moduli[0][0] /
                           (lattice->basis_count * node_count * pow(lattice->nearest, 2));
  double mean[GPP_MOST_BASIS][4] = {{0}}, tallies[7] = {0};
  for (int a = 0; a < node_count; a++) add_shifts(grain, nodes[a].slot, 1.0 / node_count, mean);
  for (int a = 0; a < node_count; a++)
    for (int b = 0, slot = nodes[a].slot; b < lattice->basis_count; b++) {
      double departure[3], pull[3];
      for (int c = 0; c < 3; c++) {
        departure[c] = grain->slot_values[slot + b][c] - grain->centres[slot][c] - mean[b][c];
        grain->slot_gradients[slot + b][c] += pull[c] = stiffness * departure[c];
      }
      tallies[0] += gpp_dot(departure, pull) / 2;
      take_off_virial(departure, pull, tallies);
    }
  gpp_total_add(&grain->sampler.energy, tallies[0]);
  gpp_grain_book(grain, cube, -1, tallies);
}

gpp_status gpp_grain_sample_basis(gpp_grain *grain, gpp_error *error) {
  const gpp_patch *patch = &grain->patch;
  const int atoms = grain->mesh->lattice.basis_count;
  GPP_TRY(GPP_ZEROS(grain->probe_shifts, (size_t)patch->probe_count * (size_t)atoms, error));
  grain->sampler.take = take_sample;
  for (int n = 0; n < patch->probe_count; n++) {
    gpp_probe *cube = &patch->probes[n];
    const gpp_probe_node *nodes = patch->probe_nodes + cube->first;
    double(*shifts)[4] = grain->probe_shifts + (ptrdiff_t)n * atoms;
    memset(cube->stress, 0, sizeof cube->stress);
    if (fabs(cube->sites) < 1e-9) continue;
    even_out(grain, cube);
    for (int a = 0; a < gpp_probe_size(patch, cube); a++)
      add_shifts(grain, nodes[a].slot, nodes[a].share, shifts);
    for (int b = 0; b < atoms; b++) shifts[b][3] = gpp_max(shifts[b][3], 0);
    for (int b = 0; b < atoms; b++) {
      gpp_sampling_atom atom = {.weight = cube->sites, .tag = n};
      memcpy(atom.deformation, cube->deformation, sizeof atom.deformation);
      for (int k = 0; grain->sampler.correlated && k < 2 * gpp_probe_size(patch, cube); k++)
        atom.by_terms[k % 2] +=
            nodes[k / 2].share * grain->slot_weights[nodes[k / 2].slot + b][k % 2];
      GPP_TRY(sample_atom(grain, atom, b, shifts, cube->shrinking, error));
    }
  }
  GPP_TRY(gpp_sampler_flush(&grain->sampler, error));
  for (int slot = 0; slot < patch->nodes.count; slot++)
    for (int c = 0; c < 3; c++)
      grain->slot_gradients[slot][c] += grain->centre_gradients[slot - slot % atoms][c] / atoms;
  return GPP_OK;
}
