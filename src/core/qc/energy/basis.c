#include "qc/energy/basis.h"

#include "support/array.h"
#include "support/block.h"

#include <string.h>

// A cube's sample sees the mean of its nodes' shifts. Departures from that get this part of a
// bond's stiffness. The whole would resist bending, which turns the basis.
static const double EVENNESS = 0.5;
// In neighbour distances: room for the shifts, beyond the reach.
static const double LEEWAY = 0.05;

// Adds `share` of a node's shifts and Σ.
static void add_shifts(const gpp_grain *grain, int slot, double share, double (*shifts)[4]) {
  for (int b = 0; b < grain->mesh->lattice.basis_count; b++) {
    for (int c = 0; c < 3; c++)
      shifts[b][c] += share * (grain->field.slots[slot + b][c] - grain->field.centres[slot][c]);
    shifts[b][3] += share * grain->field.sigma[slot + b];
  }
}

static gpp_status sample_atom(gpp_assembly *assembly, gpp_sampling_atom atom, int basis,
                              double (*shifts)[4], double shrinking, gpp_error *error) {
  const gpp_grain *grain = assembly->grain;
  const gpp_star *star = &grain->patch.stencil.stars[basis];
  atom.sigma = shifts[basis][3];
  atom.vectors = star->steps;
  atom.count = gpp_star_within(&grain->patch.stencil, basis,
                               (grain->reach + LEEWAY * grain->mesh->lattice.nearest) * shrinking);
  atom.basis = basis;
  atom.ends = star->ends;
  atom.shifts = shifts;
  return gpp_sampler_add(&assembly->sampler, &atom, error);
}

gpp_status gpp_basis_sample_member(gpp_assembly *assembly, gpp_sampling_atom atom,
                                   double (*shifts)[4], double shrinking, gpp_error *error) {
  const gpp_grain *grain = assembly->grain;
  const gpp_patch *patch = &grain->patch;
  const gpp_member *member = &patch->members[atom.tag];
  const int atoms = grain->mesh->lattice.basis_count;
  for (int a = 0; a < 4 && member->element >= 0; a++)
    add_shifts(grain, patch->elements[member->element].slots[a], 0.25, shifts);
  for (int b = member->first; b < member->first + member->nearest_count && member->element < 0;
       b++) {
    const gpp_virtual_site *site = &patch->virtuals[patch->bonds[b]];
    for (int a = 0; a < 4; a++)
      add_shifts(grain, site->slots[a] - site->basis, site->shape[a] / member->nearest_count,
                 shifts);
  }
  for (int b = 0; b < atoms; b++) GPP_TRY(sample_atom(assembly, atom, b, shifts, shrinking, error));
  return GPP_OK;
}

static void take_off_virial(const double shift[3], const double gradient[3], double tallies[7]) {
  for (int n = 0; n < 6; n++) {
    const int p = gpp_block_row[n], q = gpp_block_column[n];
    tallies[1 + n] -= (shift[p] * gradient[q] + shift[q] * gradient[p]) / 2;
  }
}

static void take_sample(void *context, const gpp_sampled *sampled) {
  gpp_assembly *assembly = context;
  const gpp_grain *grain = assembly->grain;
  const gpp_sampling_atom *atom = sampled->atom;
  gpp_point *cube = &grain->patch.points[atom->tag];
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
  gpp_assembly_add(assembly, cube, atom->basis, stress, 0, sampled->energy);
  const gpp_point_node *nodes = grain->patch.point_nodes + cube->first;
  const int node_count = gpp_point_size(&grain->patch, cube);
  for (int b = 0; b < grain->mesh->lattice.basis_count; b++) {
    take_off_virial(atom->shifts[b], by_shifts[b], tallies);
    for (int a = 0; a < node_count; a++)
      for (int c = 0, slot = nodes[a].slot + b; c < 4; c++)
        assembly->slot_gradients[slot][c] +=
            nodes[a].share * by_shifts[b][c] * (c < 3 ? 1 : grain->field.sigma[slot]);
  }
  gpp_assembly_book(assembly, cube, atom->basis, tallies);
  for (int a = 0; a < node_count && assembly->sampler.correlated; a++)
    for (int n = 0; n < 2; n++)
      assembly->terms.slot_sums[nodes[a].slot + atom->basis][n] +=
          atom->weight * nodes[a].share * sampled->terms[n];
}

static void even_out(gpp_assembly *assembly, const gpp_point *cube) {
  const gpp_grain *grain = assembly->grain;
  const gpp_lattice *lattice = &grain->mesh->lattice;
  const gpp_point_node *nodes = grain->patch.point_nodes + cube->first;
  const int node_count = gpp_point_size(&grain->patch, cube);
  const double stiffness = EVENNESS * gpp_max(cube->sites, 0) * grain->material.moduli[0][0] /
                           (lattice->basis_count * node_count * pow(lattice->nearest, 2));
  double mean[GPP_MOST_BASIS][4] = {{0}}, tallies[7] = {0};
  for (int a = 0; a < node_count; a++) add_shifts(grain, nodes[a].slot, 1.0 / node_count, mean);
  for (int a = 0; a < node_count; a++)
    for (int b = 0, slot = nodes[a].slot; b < lattice->basis_count; b++) {
      double departure[3], pull[3];
      for (int c = 0; c < 3; c++) {
        departure[c] = grain->field.slots[slot + b][c] - grain->field.centres[slot][c] - mean[b][c];
        assembly->slot_gradients[slot + b][c] += pull[c] = stiffness * departure[c];
      }
      tallies[0] += gpp_dot(departure, pull) / 2;
      take_off_virial(departure, pull, tallies);
    }
  gpp_total_add(&assembly->sampler.energy, tallies[0]);
  gpp_assembly_book(assembly, cube, -1, tallies);
}

gpp_status gpp_basis_sample_cubes(gpp_assembly *assembly, gpp_error *error) {
  const gpp_grain *grain = assembly->grain;
  const gpp_patch *patch = &grain->patch;
  const int atoms = grain->mesh->lattice.basis_count;
  GPP_TRY(GPP_ZEROS(assembly->shifts, (size_t)patch->point_count * (size_t)atoms, error));
  assembly->sampler.take = take_sample;
  for (int n = 0; n < patch->point_count; n++) {
    gpp_point *cube = &patch->points[n];
    const gpp_point_node *nodes = patch->point_nodes + cube->first;
    double(*shifts)[4] = assembly->shifts + (ptrdiff_t)n * atoms;
    memset(cube->stress, 0, sizeof cube->stress);
    if (fabs(cube->sites) < 1e-9) continue;
    even_out(assembly, cube);
    for (int a = 0; a < gpp_point_size(patch, cube); a++)
      add_shifts(grain, nodes[a].slot, nodes[a].share, shifts);
    for (int b = 0; b < atoms; b++) shifts[b][3] = gpp_max(shifts[b][3], 0);
    for (int b = 0; b < atoms; b++) {
      gpp_sampling_atom atom = {.weight = cube->sites, .tag = n};
      memcpy(atom.deformation, cube->deformation, sizeof atom.deformation);
      for (int k = 0; assembly->sampler.correlated && k < 2 * gpp_point_size(patch, cube); k++)
        atom.by_terms[k % 2] +=
            nodes[k / 2].share * assembly->terms.slot_weights[nodes[k / 2].slot + b][k % 2];
      GPP_TRY(sample_atom(assembly, atom, b, shifts, cube->shrinking, error));
    }
  }
  GPP_TRY(gpp_sampler_flush(&assembly->sampler, error));
  for (int slot = 0; slot < patch->nodes.count; slot++)
    for (int c = 0; c < 3; c++)
      assembly->slot_gradients[slot][c] +=
          assembly->centre_gradients[slot - slot % atoms][c] / atoms;
  return GPP_OK;
}
