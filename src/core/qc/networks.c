// The elements of all grains as springs for the preconditioner, and as links for heat. Their ends
// are the slots, which follow the ghosts.
#include "qc/state.h"
#include "support/array.h"

#include <string.h>

// With more than this part of the atoms added, a single mesh is no longer the body.
static const double FEW_ADDED = 0.05;

static void copy_to_ghosts(void *relay, double *data, int width, int stride) {
  const gpp_qc *qc = ((gpp_relay *)relay)->owner;
  qc->view.atoms.ranks.copy_to_ghosts(qc->view.atoms.ranks.context, data, width, stride);
  GPP_FOR_GRAINS(grain, qc)
  gpp_nodes_copy_to_slots(&grain->patch.nodes, grain->atom_of, data,
                          data + (ptrdiff_t)grain->first_slot * stride, width, stride);
}

static void add_to_owners(void *relay, double *data, int width, int stride) {
  const gpp_qc *qc = ((gpp_relay *)relay)->owner;
  qc->view.atoms.ranks.add_to_owners(qc->view.atoms.ranks.context, data, width, stride);
  GPP_FOR_GRAINS(grain, qc)
  gpp_nodes_add_to_owners(&grain->patch.nodes, grain->atom_of, data,
                          data + (ptrdiff_t)grain->first_slot * stride, width, stride);
}

// Sets `atoms` to those of the view, with the slots after the ghosts.
static gpp_status extend(gpp_qc *qc, gpp_atoms *atoms, gpp_error *error) {
  *atoms = qc->view.atoms;
  GPP_FOR_GRAINS(grain, qc) {
    grain->first_slot = atoms->total;
    atoms->total += grain->patch.nodes.count;
  }
  GPP_TRY(GPP_RESERVE(qc->extended_position, atoms->total, error));
  memcpy(qc->extended_position, atoms->position,
         (size_t)qc->view.atoms.total * sizeof *atoms->position);
  GPP_FOR_GRAINS(grain, qc)
  for (int slot = 0; slot < grain->patch.nodes.count; slot++)
    memcpy(qc->extended_position[grain->first_slot + slot], grain->slot_values[slot],
           sizeof *atoms->position);
  atoms->position = qc->extended_position;
  qc->relay = (gpp_relay){qc->view.atoms.ranks, qc};
  atoms->ranks = gpp_ranks_relay(&qc->relay, copy_to_ghosts, add_to_owners);
  return GPP_OK;
}

static gpp_status add_springs(void *context, gpp_network *network, gpp_atoms *atoms,
                              gpp_error *error) {
  gpp_qc *qc = context;
  GPP_TRY(extend(qc, atoms, error));
  GPP_FOR_GRAINS(grain, qc) GPP_TRY(gpp_grain_add_springs(grain, network, error));
  qc->hierarchy.placed = false;
  return GPP_OK;
}

static bool find_planes(void *context, int atom, double planes[3]) {
  const gpp_qc *qc = context;
  if (qc->has_scaffold) {
    gpp_scaffold_planes(&qc->scaffold, qc->view.atoms.position[atom], planes);
    return true;
  }
  const gpp_lattice *lattice = &qc->grains->mesh->lattice;
  int site[3];
  if (qc->view.sites[atom] == GPP_NO_SITE) return false;
  const int basis = gpp_atom_unkey(lattice, qc->view.sites[atom], site);
  for (int c = 0; c < 3; c++) planes[c] = site[c] + lattice->basis[basis][c] / lattice->spacing[c];
  return true;
}

static gpp_status choose_body(gpp_qc *qc, gpp_error *error) {
  gpp_qc_view *view = &qc->view;
  double counts[2] = {view->atoms.owned, 0}, volume = 0, longest = 0;
  for (int i = 0; i < view->atoms.owned; i++) counts[1] += view->sites[i] == GPP_NO_SITE;
  view->atoms.ranks.sum(view->atoms.ranks.context, counts, 2);
  qc->has_scaffold = qc->grain_count > 1 || counts[1] > FEW_ADDED * counts[0];
  if (!qc->has_scaffold) return GPP_OK;
  GPP_FOR_GRAINS(grain, qc) {
    const gpp_lattice *lattice = &grain->mesh->lattice;
    volume += gpp_lattice_volume(lattice) / lattice->basis_count / qc->grain_count;
    for (int c = 0; c < 3; c++)
      longest = gpp_max(longest, grain->mesh->largest * lattice->period[c] * lattice->spacing[c]);
  }
  gpp_scaffold_follow(&qc->scaffold, &view->atoms, view->edges, view->periodic);
  return gpp_scaffold_set(&qc->scaffold, &view->atoms, view->packets.weight, view->edges,
                          view->periodic, volume, longest, error);
}

static gpp_status set_hierarchy(void *context, gpp_network *network, double (*free)[3],
                                gpp_error *error) {
  gpp_qc *qc = context;
  if (qc->hierarchy.level_count == 0) GPP_TRY(choose_body(qc, error));
  if (qc->has_scaffold && !qc->hierarchy.placed)
    gpp_scaffold_follow(&qc->scaffold, &qc->view.atoms, qc->view.edges, qc->view.periodic);
  const gpp_mesh *mesh = qc->has_scaffold ? &qc->scaffold.mesh : qc->grains->mesh;
  double longest = 0;
  for (int c = 0; c < 3; c++)
    longest = gpp_max(longest, mesh->extent[c] * mesh->lattice.spacing[c]);
  gpp_network_anchor(network, longest);
  return gpp_hierarchy_set(&qc->hierarchy, mesh, network, &qc->view.atoms,
                           (gpp_placing){qc, find_planes}, qc->view.packets.weight, free, error);
}

static void respond(void *context, double (*free)[3], double (*force)[4],
                    double (*displacement)[4]) {
  gpp_qc *qc = context;
  gpp_hierarchy_respond(&qc->hierarchy, &qc->view.atoms, free, force, displacement);
}

static void temper(void *context, double (*free)[3], double (*vector)[4]) {
  const gpp_qc *qc = context;
  GPP_FOR_GRAINS(grain, qc) gpp_grain_temper_shifts(grain, free, vector);
}

static void hold(void *context, double *depths) {
  const gpp_qc *qc = context;
  GPP_FOR_GRAINS(grain, qc)
  for (int m = 0; m < grain->patch.member_count; m++) {
    const gpp_member *member = &grain->patch.members[m];
    const double near = GPP_NEAR * grain->mesh->lattice.nearest;
    if (member->weight != 1 ||
        (member->count > 0 && gpp_dot(member->to_first, member->to_first) < near * near))
      depths[grain->atom_of[m]] = 1;
  }
}

const gpp_elements *gpp_qc_elements(gpp_qc *qc) {
  qc->elements = (gpp_elements){qc, add_springs, set_hierarchy, respond, temper, hold};
  return &qc->elements;
}

enum { CONDUCTS = 1, BONDED = 2 };

static gpp_status mark_resolved(gpp_qc *qc, int total, gpp_error *error) {
  GPP_TRY(GPP_RESERVE(qc->conduction_mask, total, error));
  GPP_TRY(gpp_qc_share_labels(qc, error));
  for (int i = 0; i < total; i++) {
    const bool is_resolved = i < qc->view.atoms.total && qc->labels[i].kind != GPP_COARSE_NODE;
    qc->conduction_mask[i] = CONDUCTS | (is_resolved ? BONDED : 0);
  }
  return GPP_OK;
}

// The conductivity is the mean over the grains' sites.
static gpp_status list_links(gpp_qc *qc, const gpp_conductor *conductor, gpp_error *error) {
  GPP_TRY(mark_resolved(qc, conductor->atoms.total, error));
  GPP_TRY(GPP_RESERVE(qc->links, qc->grain_count, error));
  double sums[2] = {0, 0};
  GPP_FOR_GRAINS(grain, qc) {
    double conductivity = 0, sites = 0;
    GPP_TRY(gpp_grain_list_links(grain, conductor->cutoff, conductor->types,
                                 &qc->links[grain->index], &conductivity, error));
    for (int i = 0; i < qc->view.atoms.owned; i++)
      sites += gpp_grain_key(grain, i) == GPP_NO_SITE ? 0 : qc->view.packets.weight[i];
    sums[0] += sites * conductivity;
    sums[1] += sites;
  }
  qc->view.atoms.ranks.sum(qc->view.atoms.ranks.context, sums, 2);
  qc->links_conductivity = sums[0] / sums[1];
  qc->links_builds = gpp_qc_builds(qc);
  qc->links_layout = qc->layout;
  qc->links_cutoff = conductor->cutoff;
  return GPP_OK;
}

gpp_status gpp_qc_conduct(gpp_qc *qc, gpp_conductor *conductor,
                          double *conductivity_per_coefficient, gpp_error *error) {
  GPP_TRY(extend(qc, &conductor->atoms, error));
  if (qc->links_builds != gpp_qc_builds(qc) || qc->links_layout != qc->layout ||
      qc->links_cutoff != conductor->cutoff)
    GPP_TRY(list_links(qc, conductor, error));
  *conductivity_per_coefficient = qc->links_conductivity;
  conductor->mask = qc->conduction_mask;
  conductor->group = CONDUCTS;
  conductor->bonded = BONDED;
  conductor->crystal_count = qc->grain_count;
  conductor->crystals = qc->links;
  return GPP_OK;
}
