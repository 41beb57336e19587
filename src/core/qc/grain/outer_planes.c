#include "qc/grain/outer_planes.h"

#include "support/array.h"
#include "support/block.h"

// 1 or -1 if the node has the shift of the upper or the lower wall across an axis, and else 0.
static int side_of(const gpp_grain *grain, int m, int axis) {
  const int walls = grain->patch.members[m].walls >> 2 * axis;
  return grain->view.clamps[grain->atom_of[m]] >> axis & 1 ? 0 : (walls >> 1 & 1) - (walls & 1);
}

static void find_deformation(const gpp_grain *grain, gpp_wall_node *node) {
  const gpp_patch *patch = &grain->patch;
  const gpp_member *member = &patch->members[node->member];
  for (int n = 0; n < member->source_count; n++) {
    const gpp_element *element = &patch->elements[patch->sources[member->first_source + n]];
    const gpp_tet *tet = gpp_patch_tet(patch, element);
    const double *first = grain->field.slots[element->slots[0]];
    for (int a = 1; a < 4; a++)
      for (int k = 0; k < 9; k++)
        node->deformation[k / 3][k % 3] +=
            (grain->field.slots[element->slots[a]][k / 3] - first[k / 3]) * tet->slopes[a][k % 3] /
            member->source_count;
  }
}

gpp_status gpp_outer_planes_unshift(gpp_grain *grain, gpp_error *error) {
  gpp_nodal_field *field = &grain->field;
  for (int m = 0; m < grain->patch.member_count; m++) {
    if (!grain->patch.members[m].walls) continue;
    GPP_TRY(GPP_RESERVE(field->wall_nodes, field->wall_node_count + 1, error));
    gpp_wall_node *node = &field->wall_nodes[field->wall_node_count++];
    *node = (gpp_wall_node){.member = m};
    find_deformation(grain, node);
    for (int axis = 0; axis < 3; axis++) {
      const int side = side_of(grain, m, axis);
      double unused[3][3] = {{0}}, slope = 0;
      for (int d = 0; d < 3 && side; d++)
        node->shifts[axis][d] = gpp_quadratic_at(
            &grain->material.walls[axis].shift[d], side, (const double(*)[3])node->deformation,
            grain->view.packets.sigma[grain->atom_of[m]], unused, &slope);
    }
    double shift[3];
    gpp_wall_node_shift(node, GPP_ALL_AXES, shift);
    for (int c = 0; c < 3; c++) field->members[m][c] -= shift[c];
  }
  return GPP_OK;
}

void gpp_outer_planes_pass_back(const gpp_grain *grain, const gpp_wall_node *node,
                                double gradient[4], double (*slot_gradients)[4], double virial[6]) {
  const gpp_patch *patch = &grain->patch;
  const gpp_member *member = &patch->members[node->member];
  const double(*f)[3] = node->deformation;
  double stress[3][3] = {{0}};
  for (int axis = 0; axis < 3; axis++)
    for (int d = 0, side = side_of(grain, node->member, axis); d < 3 && side; d++)
      gpp_quadratic_at(
          &grain->material.walls[axis].shift[d],
          -side * (gradient[0] * f[0][d] + gradient[1] * f[1][d] + gradient[2] * f[2][d]), f,
          grain->view.packets.sigma[grain->atom_of[node->member]], stress, &gradient[3]);
  // A strain of the whole carries the shift along, so the virial has only the shift's own change.
  for (int e = 0; e < 6; e++)
    virial[e] -= gpp_dot(f[gpp_block_row[e]], stress[gpp_block_column[e]]);
  for (int n = 0; n < 27; n++)
    stress[n / 3 % 3][n % 3] -= gradient[n / 3 % 3] * node->shifts[n / 9][n % 3];
  for (int n = 0; n < member->source_count; n++) {
    const gpp_element *element = &patch->elements[patch->sources[member->first_source + n]];
    for (int k = 0; k < 12; k++)
      slot_gradients[element->slots[k / 3]][k % 3] +=
          gpp_dot(stress[k % 3], gpp_patch_tet(patch, element)->slopes[k / 3]) /
          member->source_count;
  }
}

bool gpp_outer_planes_may_be_clamped(const gpp_grain *grain) {
  double may = 0;
  for (int m = 0; m < grain->patch.member_count; m++) {
    const int clamps = grain->view.clamps[grain->atom_of[m]];
    for (int wall = 0; wall < 6; wall++)
      may += (grain->patch.members[m].walls >> wall & 1) &&
             (!(clamps & GPP_CLAMPS_KNOWN) || (clamps >> wall / 2 & 1));
  }
  grain->view.atoms.ranks.max(grain->view.atoms.ranks.context, &may, 1);
  return may > 0;
}

enum { FREE, HELD_BENEATH = FREE + 3, HELD_ALONE = HELD_BENEATH + 3, FIELDS = HELD_ALONE + 3 };

// Where two held walls meet, the nodes on the edge have the other wall beneath them. But they stand
// for far more of their own wall than that row, so they go by any node of their face that is held
// alone.
static void look_beneath(const gpp_patch *patch, const gpp_point *face, double (*slots)[FIELDS]) {
  const gpp_point_node *nodes = patch->point_nodes + face->first;
  const int axis = face->wall / 2, count = gpp_point_size(patch, face);
  bool is_held_alone = false;
  for (int n = 0; n < count * count; n++) {
    const int upper = nodes[n / count].slot, lower = nodes[n % count].slot;
    bool beneath = gpp_mesh_on_wall(patch->mesher.mesh, face->wall, patch->nodes.sites[upper]);
    for (int c = 0; c < 3; c++)
      beneath &= (patch->nodes.sites[upper][c] == patch->nodes.sites[lower][c]) == (c != axis);
    if (!beneath || slots[upper][FREE + axis] != 0) continue;
    if (slots[lower][FREE + axis] == 0) slots[upper][HELD_BENEATH + axis]++;
    else is_held_alone = true;
  }
  for (int a = 0; a < count; a++) slots[nodes[a].slot][HELD_ALONE + axis] += is_held_alone;
}

gpp_status gpp_outer_planes_find_clamps(gpp_grain *grain, double (*free)[3], gpp_error *error) {
  const gpp_patch *patch = &grain->patch;
  const int owned = grain->view.atoms.owned;
  double(*atoms)[FIELDS] = NULL;
  GPP_TRY(GPP_ZEROS(atoms, owned + patch->nodes.count + 1, error));
  double(*slots)[FIELDS] = atoms + owned;
  for (int n = 0; n < 3 * owned; n++) {
    atoms[n / 3][FREE + n % 3] = free[n / 3][n % 3];
    atoms[n / 3][HELD_BENEATH + n % 3] = 1;
  }
  for (int m = 0; m < patch->member_count; m++)
    for (int c = 0; c < 3 && patch->members[m].walls; c++)
      atoms[grain->atom_of[m]][HELD_BENEATH + c] = 0;
  gpp_nodes_copy_to_slots(&patch->nodes, grain->atom_of, atoms[0], slots[0], 3, FIELDS);
  for (const gpp_point *face = patch->points; face < patch->points + patch->point_count; face++)
    if (face->wall >= 0 && face->other < 0) look_beneath(patch, face, slots);
  gpp_nodes_add_to_owners(&patch->nodes, grain->atom_of, atoms[0] + HELD_BENEATH,
                          slots[0] + HELD_BENEATH, 6, FIELDS);
  for (int i = 0; i < owned; i++) {
    if (gpp_grain_key(grain, i) == GPP_NO_SITE) continue;
    int held = GPP_CLAMPS_KNOWN, *clamps = &grain->view.clamps[i];
    for (int c = 0; c < 3; c++)
      held |= (atoms[i][FREE + c] == 0 && atoms[i][HELD_BENEATH + c] > 0 &&
               atoms[i][HELD_ALONE + c] == 0)
              << c;
    *clamps = *clamps & GPP_CLAMPS_KNOWN ? *clamps & held : held;
  }
  gpp_array_free(atoms);
  return GPP_OK;
}
