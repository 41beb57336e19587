#include "qc/energy/assembly.h"

#include "support/array.h"
#include "support/block.h"

#include <string.h>

gpp_status gpp_assembly_begin(gpp_assembly *assembly, bool itemised, gpp_error *error) {
  const gpp_patch *patch = &assembly->grain->patch;
  GPP_TRY(GPP_ZEROS(assembly->slot_gradients, patch->nodes.count, error));
  if (assembly->grain->mesh->lattice.basis_count > 1)
    GPP_TRY(GPP_ZEROS(assembly->centre_gradients, patch->nodes.count, error));
  if (itemised)
    GPP_TRY(GPP_ZEROS(assembly->tallies, patch->nodes.count + patch->member_count, error));
  assembly->sampler.itemised = itemised;
  assembly->sampler.energy = (gpp_total){0, 0};
  assembly->sampler.density_beyond = 0;
  memset(assembly->virial, 0, sizeof assembly->virial);
  return GPP_OK;
}

void gpp_assembly_free(gpp_assembly *assembly) {
  gpp_sampler_free(&assembly->sampler);
  gpp_terms_free(&assembly->terms);
  GPP_FREE_ALL(assembly->slot_gradients, assembly->member_gradients, assembly->centre_gradients,
               assembly->tallies, assembly->vectors, assembly->shifts);
}

void gpp_assembly_book(gpp_assembly *assembly, const gpp_point *point, int basis,
                       const double tallies[7]) {
  const gpp_grain *grain = assembly->grain;
  for (int n = 0; n < 6; n++) assembly->virial[n] += tallies[1 + n];
  const gpp_point_node *nodes = grain->patch.point_nodes + point->first;
  const int first = basis < 0 ? 0 : basis, count = basis < 0 ? grain->mesh->lattice.basis_count : 1;
  for (int a = 0; assembly->sampler.itemised && a < gpp_point_size(&grain->patch, point); a++)
    for (int n = 0; n < 7 * count; n++)
      assembly->tallies[nodes[a].slot + first + n / 7][n % 7] +=
          nodes[a].share * tallies[n % 7] / count;
}

void gpp_assembly_book_stress(gpp_assembly *assembly, const gpp_point *point, int basis,
                              double stress[3][3], double energy) {
  double tallies[7] = {energy};
  for (int n = 0; n < 6; n++) {
    const int a = gpp_block_row[n], b = gpp_block_column[n];
    tallies[1 + n] =
        -(gpp_dot(point->deformation[a], stress[b]) + gpp_dot(point->deformation[b], stress[a])) /
        2;
  }
  gpp_assembly_book(assembly, point, basis, tallies);
}

void gpp_assembly_add(gpp_assembly *assembly, const gpp_point *point, int basis,
                      double stress[3][3], double slope, double energy) {
  const gpp_grain *grain = assembly->grain;
  gpp_assembly_book_stress(assembly, point, basis, stress, energy);
  const gpp_point_node *nodes = grain->patch.point_nodes + point->first;
  double(*gradients)[4] = gpp_assembly_centre_gradients(assembly);
  for (int a = 0; a < gpp_point_size(&grain->patch, point); a++) {
    double *gradient = gradients[nodes[a].slot];
    for (int c = 0; c < 3; c++) gradient[c] += gpp_dot(stress[c], nodes[a].slope);
    gradient[3] += slope * nodes[a].share * grain->field.sigma[nodes[a].slot];
  }
}

gpp_status gpp_assembly_pass_gradients(gpp_assembly *assembly, const double *sigma,
                                       double (*gradient)[4], gpp_error *error) {
  const gpp_grain *grain = assembly->grain;
  const gpp_patch *patch = &grain->patch;
  gpp_nodes_unslip_back(&patch->nodes, (double *)assembly->slot_gradients, 3, 1, 4);
  GPP_TRY(GPP_ZEROS(assembly->member_gradients, patch->member_count, error));
  gpp_nodes_add_to_owners(&patch->nodes, NULL, (double *)assembly->member_gradients,
                          (double *)assembly->slot_gradients, 4, 4);
  for (int m = 0; m < patch->member_count; m++) {
    if (!patch->members[m].is_node) continue;
    const int i = grain->atom_of[m];
    for (int c = 0; c < 3; c++) gradient[i][c] += assembly->member_gradients[m][c];
    if (sigma[i] > 0) gradient[i][3] += assembly->member_gradients[m][3] / sigma[i];
  }
  return GPP_OK;
}

gpp_status gpp_assembly_pass_tallies(gpp_assembly *assembly, const gpp_request *request,
                                     gpp_error *error) {
  const gpp_grain *grain = assembly->grain;
  gpp_patch *patch = &assembly->grain->patch;
  double(*tallies)[7] = assembly->tallies + patch->nodes.count;
  GPP_TRY(gpp_nodes_reserve(&patch->nodes, 7, error));
  gpp_nodes_add_to_owners(&patch->nodes, NULL, (double *)tallies, (double *)assembly->tallies, 7,
                          7);
  for (int m = 0; m < patch->member_count; m++) {
    if (request->atom_energy) request->atom_energy[grain->atom_of[m]] += tallies[m][0];
    for (int c = 0; c < 6 && request->atom_virial; c++)
      request->atom_virial[grain->atom_of[m]][c] += tallies[m][1 + c];
  }
  return GPP_OK;
}
