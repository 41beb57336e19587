// Joins a cube's tetrahedra, and its facets on each wall, into single samples.
#include "qc/patch/patch.h"
#include "support/array.h"

#include <math.h>
#include <string.h>

static gpp_status add_point(gpp_patch *patch, gpp_point point, const gpp_point_node *nodes,
                            gpp_error *error) {
  const int count = gpp_point_size(patch, &point);
  GPP_TRY(GPP_RESERVE(patch->points, patch->point_count + 1, error));
  GPP_TRY(GPP_RESERVE(patch->point_nodes, patch->point_node_count + count, error));
  point.first = patch->point_node_count;
  patch->points[patch->point_count++] = point;
  memcpy(patch->point_nodes + point.first, nodes, (size_t)count * sizeof *nodes);
  patch->point_node_count += count;
  return GPP_OK;
}

void gpp_patch_bounds(const gpp_patch *patch, int shape, int first_tet, int low[3], int high[3]) {
  const gpp_shape *own = &patch->shapes.of[shape];
  for (int c = 0; c < 3; c++) {
    const double spacing = patch->mesher.mesh->lattice.spacing[c];
    low[c] = patch->mesher.tets[first_tet].corners[0][c] -
             (int)round((own->places[0][c] + own->size[c] / 2) / spacing);
    high[c] = low[c] + (int)round(own->size[c] / spacing);
  }
}

// The repatoms in a plane below a face. Those on its outline are shared with other faces.
static gpp_status count_repatoms(gpp_patch *patch, const gpp_point *face, int first, int depth,
                                 double *count, gpp_error *error) {
  const gpp_mesh *mesh = patch->mesher.mesh;
  const int axis = face->wall / 2, across = (axis + 1) % 3;
  int low[3], high[3], turns[3];
  gpp_patch_bounds(patch, face->shape, first, low, high);
  *count = 0;
  // No neighbour of a large cube has nodes so near to the wall.
  if (high[axis] - low[axis] > 4 * depth &&
      high[across] - low[across] > 2 * mesh->lattice.period[across])
    return GPP_OK;
  low[axis] = high[axis] = face->wall % 2 ? high[axis] - depth : depth;
  GPP_FOR_BOX(at, low, high) {
    int site[3] = {at[0], at[1], at[2]};
    if (!gpp_lattice_has(&mesh->lattice, at) || !gpp_mesh_wrap(mesh, site, turns)) continue;
    gpp_location location = {.corner = 0};
    if (!gpp_mesh_site_is_resolved(mesh, site))
      GPP_TRY(gpp_mesher_locate(&patch->mesher, site, &location, error));
    double share = location.corner >= 0;
    for (int c = 0; c < 3; c++) share /= c != axis && (at[c] == low[c] || at[c] == high[c]) ? 2 : 1;
    *count += share;
  }
  return GPP_OK;
}

static gpp_status weigh_planes(gpp_patch *patch, gpp_point *face, int first, gpp_error *error) {
  const int planes = patch->wall_depths[face->wall / 2];
  face->first_plane = patch->plane_count;
  patch->plane_count += planes + 1;
  GPP_TRY(GPP_RESERVE(patch->planes_above, patch->plane_count, error));
  double *above = patch->planes_above + face->first_plane, repatoms = 0;
  above[0] = 0;
  above[1] = face->weight;
  for (int depth = 1; depth < planes; depth++) {
    GPP_TRY(count_repatoms(patch, face, first, depth, &repatoms, error));
    above[depth + 1] = above[depth] + face->sites - repatoms;
  }
  return GPP_OK;
}

// A node on an edge has two faces for the half that each takes, and one on a corner three.
static double share_of_coarse_node(const gpp_patch *patch, const gpp_point *face, int node,
                                   int slot) {
  const gpp_mesh *mesh = patch->mesher.mesh;
  const gpp_shape *shape = &patch->shapes.of[face->shape];
  int site[3], turns[3], walls = 0;
  memcpy(site, patch->nodes.sites[slot], sizeof site);
  gpp_mesh_wrap(mesh, site, turns);
  if (!gpp_mesh_on_wall(mesh, face->wall, site) || gpp_mesh_site_is_resolved(mesh, site)) return 0;
  for (int wall = 0; wall < 6; wall++) walls += gpp_mesh_on_wall(mesh, wall, site);
  double share = walls == 3 ? 4.0 / 3 : 1;
  for (int c = 0; c < 3; c++)
    if (c != face->wall / 2 && fabs(shape->places[node][c]) > 0.499 * shape->size[c]) share /= 2;
  return share;
}

static gpp_status add_face(gpp_patch *patch, gpp_point face, const gpp_point_node *of_cube,
                           int first, int first_facet, gpp_error *error) {
  const gpp_shape *shape = &patch->shapes.of[face.shape];
  double slopes[GPP_MOST_NODES][3] = {{0}};
  for (int f = first_facet; f < patch->facet_count; f++) {
    gpp_facet *facet = &patch->facets[f];
    if (facet->wall != face.wall) continue;
    facet->face = patch->point_count;
    const int tet = patch->elements[facet->element].tet;
    face.sites += facet->sites;
    face.weight += gpp_facet_weight(facet);
    for (int n = 0; n < 12; n++)
      slopes[shape->nodes[tet - first][n / 3]][n % 3] +=
          facet->sites * patch->mesher.tets[tet].slopes[n / 3][n % 3];
  }
  if (face.sites == 0) return GPP_OK;
  GPP_TRY(weigh_planes(patch, &face, first, error));
  gpp_point_node nodes[GPP_MOST_NODES];
  for (int a = 0; a < shape->node_count; a++) {
    nodes[a] = of_cube[a];
    face.coarse_nodes += share_of_coarse_node(patch, &face, a, nodes[a].slot);
    for (int c = 0; c < 3; c++)
      if (c != face.wall / 2) nodes[a].slope[c] = slopes[a][c] / face.sites;
  }
  return add_point(patch, face, nodes, error);
}

static gpp_status add_edge(gpp_patch *patch, gpp_point edge, const gpp_point_node *of_cube,
                           gpp_error *error) {
  const gpp_shape *shape = &patch->shapes.of[edge.shape];
  const gpp_lattice *lattice = &patch->mesher.mesh->lattice;
  const int walls[2] = {edge.wall, edge.other}, axis = gpp_edge_axis(edge.wall, edge.other);
  gpp_point_node nodes[GPP_MOST_NODES];
  edge.weight = -1;
  edge.sites = shape->size[axis] / (lattice->period[axis] * lattice->spacing[axis]);
  for (int a = 0; a < shape->node_count; a++) {
    nodes[a] = (gpp_point_node){.slot = of_cube[a].slot};
    bool lies_on = true;
    for (int n = 0; n < 2; n++)
      lies_on &= (walls[n] % 2 ? 1 : -1) * shape->places[a][walls[n] / 2] >
                 0.499 * shape->size[walls[n] / 2];
    edge.weight += lies_on;
    if (!lies_on || fabs(shape->places[a][axis]) < 0.499 * shape->size[axis]) continue;
    nodes[a].share = 0.5;
    nodes[a].slope[axis] = copysign(1 / shape->size[axis], shape->places[a][axis]);
  }
  return add_point(patch, edge, nodes, error);
}

gpp_status gpp_patch_add_points(gpp_patch *patch, int first, int count, int first_facet,
                                gpp_error *error) {
  gpp_point cube = {.first_tet = first, .wall = -1, .other = -1};
  GPP_TRY(gpp_shapes_find(&patch->shapes, &patch->mesher, first, count, &cube.shape, error));
  const gpp_shape *shape = &patch->shapes.of[cube.shape];
  gpp_point_node nodes[GPP_MOST_NODES] = {{0}};
  for (int t = 0; t < count; t++) {
    gpp_element *element = &patch->elements[patch->element_of[first + t]];
    element->cube = patch->point_count;
    cube.weight += element->weight;
    for (int a = 0; a < 4; a++) {
      nodes[shape->nodes[t][a]].slot = element->slots[a];
      nodes[shape->nodes[t][a]].share += element->weight / 4;
    }
  }
  // Between resolved cells, every site of a cube may be a repatom.
  const bool empty = fabs(cube.weight) < 1e-9;
  for (int a = 0; a < shape->node_count; a++) {
    nodes[a].share = empty ? 1.0 / shape->node_count : nodes[a].share / cube.weight;
    memcpy(nodes[a].slope, shape->slopes[a], sizeof nodes[a].slope);
  }
  cube.sites = cube.weight;
  for (int f = first_facet; f < patch->facet_count; f++)
    cube.sites -= gpp_facet_weight(&patch->facets[f]) / 2;
  GPP_TRY(add_point(patch, cube, nodes, error));
  const int first_face = patch->point_count;
  for (int wall = 0; wall < 6 && first_facet < patch->facet_count; wall++)
    GPP_TRY(add_face(patch, (gpp_point){.shape = cube.shape, .wall = wall, .other = -1}, nodes,
                     first, first_facet, error));
  for (int a = first_face, end = patch->point_count; a < end; a++)
    for (int b = first_face; b < a; b++) {
      const gpp_point edge = {
          .shape = cube.shape, .wall = patch->points[a].wall, .other = patch->points[b].wall};
      if (edge.wall / 2 != edge.other / 2) GPP_TRY(add_edge(patch, edge, nodes, error));
    }
  return GPP_OK;
}
