// The elements of all grains as springs for the preconditioner, and as links for heat. Their ends
// are the slots, which follow the ghosts.
#include "qc/body/labels.h"
#include "qc/grain/mean.h"
#include "support/array.h"

#include <string.h>

// With more than this part of the atoms added, a single mesh is no longer the body.
static const double FEW_ADDED = 0.05;
// Nor is it past this angle, since its coarser relatives lie along the box.
static const double TURNED = 0.2;

static void copy_to_ghosts(void *relay, double *data, int width, int stride) {
  const gpp_qc *qc = ((gpp_relay *)relay)->owner;
  qc->view.atoms.ranks.copy_to_ghosts(qc->view.atoms.ranks.context, data, width, stride);
  GPP_FOR_GRAINS(grain, qc)
  gpp_nodes_copy_to_slots(&grain->patch.nodes, grain->atom_of, data,
                          data + (ptrdiff_t)qc->networks.first_slots[grain->index] * stride, width,
                          stride);
}

static void add_to_owners(void *relay, double *data, int width, int stride) {
  const gpp_qc *qc = ((gpp_relay *)relay)->owner;
  qc->view.atoms.ranks.add_to_owners(qc->view.atoms.ranks.context, data, width, stride);
  GPP_FOR_GRAINS(grain, qc)
  gpp_nodes_add_to_owners(&grain->patch.nodes, grain->atom_of, data,
                          data + (ptrdiff_t)qc->networks.first_slots[grain->index] * stride, width,
                          stride);
}

// Sets `atoms` to those of the view, with the slots after the ghosts.
static gpp_status extend(gpp_qc *qc, gpp_atoms *atoms, gpp_error *error) {
  *atoms = qc->view.atoms;
  GPP_FOR_GRAINS(grain, qc) {
    qc->networks.first_slots[grain->index] = atoms->total;
    atoms->total += grain->patch.nodes.count;
  }
  GPP_TRY(GPP_RESERVE(qc->networks.position, atoms->total, error));
  memcpy(qc->networks.position, atoms->position,
         (size_t)qc->view.atoms.total * sizeof *atoms->position);
  GPP_FOR_GRAINS(grain, qc)
  for (int slot = 0; slot < grain->patch.nodes.count; slot++)
    memcpy(qc->networks.position[qc->networks.first_slots[grain->index] + slot],
           grain->field.slots[slot], sizeof *atoms->position);
  atoms->position = qc->networks.position;
  qc->networks.relay = (gpp_relay){qc->view.atoms.ranks, qc};
  atoms->ranks = gpp_ranks_relay(&qc->networks.relay, copy_to_ghosts, add_to_owners);
  return GPP_OK;
}

static gpp_status add_springs(void *context, gpp_network *network, gpp_atoms *atoms,
                              gpp_error *error) {
  gpp_qc *qc = context;
  GPP_TRY(extend(qc, atoms, error));
  bool is_turned = false;
  GPP_FOR_GRAINS(grain, qc) {
    double rotation[3][3];
    gpp_grain_find_rotation(grain, rotation);
    is_turned |= rotation[0][0] + rotation[1][1] + rotation[2][2] < 1 + 2 * cos(TURNED);
    GPP_TRY(gpp_element_springs_add(&qc->networks.springs[grain->index], grain, rotation,
                                    qc->networks.first_slots[grain->index], network, error));
  }
  if (is_turned != qc->networks.is_turned) gpp_hierarchy_free(&qc->networks.hierarchy);
  qc->networks.is_turned = is_turned;
  qc->networks.hierarchy.placed = false;
  return GPP_OK;
}

static bool find_planes(void *context, int atom, double planes[3]) {
  const gpp_qc *qc = context;
  if (qc->networks.has_scaffold) {
    gpp_scaffold_planes(&qc->networks.scaffold, qc->view.atoms.position[atom], planes);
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
  qc->networks.has_scaffold =
      qc->grain_count > 1 || counts[1] > FEW_ADDED * counts[0] || qc->networks.is_turned;
  if (!qc->networks.has_scaffold) return GPP_OK;
  GPP_FOR_GRAINS(grain, qc) {
    const gpp_lattice *lattice = &grain->mesh->lattice;
    volume += gpp_lattice_volume(lattice) / lattice->basis_count / qc->grain_count;
    for (int c = 0; c < 3; c++)
      longest = gpp_max(longest, grain->mesh->largest * lattice->period[c] * lattice->spacing[c]);
  }
  gpp_scaffold_follow(&qc->networks.scaffold, &view->atoms, view->edges, view->periodic);
  return gpp_scaffold_set(&qc->networks.scaffold, &view->atoms, view->packets.weight, view->edges,
                          view->periodic, volume, longest, error);
}

static gpp_status set_hierarchy(void *context, gpp_network *network, double (*free)[3],
                                gpp_error *error) {
  gpp_qc *qc = context;
  if (qc->networks.hierarchy.level_count == 0) GPP_TRY(choose_body(qc, error));
  if (qc->networks.has_scaffold && !qc->networks.hierarchy.placed)
    gpp_scaffold_follow(&qc->networks.scaffold, &qc->view.atoms, qc->view.edges, qc->view.periodic);
  const gpp_mesh *mesh = qc->networks.has_scaffold ? &qc->networks.scaffold.mesh : qc->grains->mesh;
  double longest = 0;
  for (int c = 0; c < 3; c++)
    longest = gpp_max(longest, mesh->extent[c] * mesh->lattice.spacing[c]);
  gpp_network_anchor(network, longest);
  return gpp_hierarchy_set(&qc->networks.hierarchy, mesh, network, &qc->view.atoms,
                           (gpp_placing){qc, find_planes}, qc->view.packets.weight, free, error);
}

static void respond(void *context, double (*free)[3], double (*force)[4],
                    double (*displacement)[4]) {
  gpp_qc *qc = context;
  gpp_hierarchy_respond(&qc->networks.hierarchy, &qc->view.atoms, free, force, displacement);
}

static void temper(void *context, double (*free)[3], double (*vector)[4]) {
  const gpp_qc *qc = context;
  GPP_FOR_GRAINS(grain, qc)
  gpp_element_springs_temper(&qc->networks.springs[grain->index], grain, free, vector);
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
  qc->networks.elements = (gpp_elements){qc, add_springs, set_hierarchy, respond, temper, hold};
  return &qc->networks.elements;
}

enum { CONDUCTS = 1, BONDED = 2 };

static gpp_status mark_resolved(gpp_qc *qc, int total, gpp_error *error) {
  GPP_TRY(GPP_RESERVE(qc->networks.mask, total, error));
  GPP_TRY(gpp_qc_share_labels(qc, error));
  for (int i = 0; i < total; i++) {
    const bool is_resolved = i < qc->view.atoms.total && qc->labels[i].kind != GPP_COARSE_NODE;
    qc->networks.mask[i] = CONDUCTS | (is_resolved ? BONDED : 0);
  }
  return GPP_OK;
}

static int64_t revision_of_members(const gpp_qc *qc) {
  int64_t sum = 0;
  GPP_FOR_GRAINS(grain, qc) sum += grain->when.members;
  return sum;
}

// The conductivity is the mean over the grains' sites.
static gpp_status list_links(gpp_qc *qc, const gpp_conductor *conductor, gpp_error *error) {
  GPP_TRY(mark_resolved(qc, conductor->atoms.total, error));
  double sums[2] = {0, 0};
  GPP_FOR_GRAINS(grain, qc) {
    gpp_conduction *own = &qc->networks.conductions[grain->index];
    GPP_TRY(gpp_conduction_set(own, grain, qc->networks.first_slots[grain->index],
                               conductor->cutoff, conductor->types, error));
    qc->networks.links[grain->index] =
        (gpp_element_links){.count = own->count, .links = own->links, .shares = own->shares};
    double sites = 0;
    for (int i = 0; i < qc->view.atoms.owned; i++)
      sites += gpp_grain_key(grain, i) == GPP_NO_SITE ? 0 : qc->view.packets.weight[i];
    sums[0] += sites * own->conductivity;
    sums[1] += sites;
  }
  qc->view.atoms.ranks.sum(qc->view.atoms.ranks.context, sums, 2);
  qc->networks.conductivity = sums[0] / sums[1];
  qc->networks.made = revision_of_members(qc);
  qc->networks.cutoff = conductor->cutoff;
  return GPP_OK;
}

gpp_status gpp_qc_conduct(gpp_qc *qc, gpp_conductor *conductor,
                          double *conductivity_per_coefficient, gpp_error *error) {
  GPP_TRY(extend(qc, &conductor->atoms, error));
  if (qc->networks.made != revision_of_members(qc) || qc->networks.cutoff != conductor->cutoff)
    GPP_TRY(list_links(qc, conductor, error));
  *conductivity_per_coefficient = qc->networks.conductivity;
  conductor->mask = qc->networks.mask;
  conductor->group = CONDUCTS;
  conductor->bonded = BONDED;
  conductor->crystal_count = qc->grain_count;
  conductor->crystals = qc->networks.links;
  return GPP_OK;
}
