#include "qc/patch/nodes.h"

#include "support/array.h"
#include "support/numbers.h"
#include "support/ranks.h"

#include <string.h>

enum { SERVED, FETCHED, SENT, RECEIVED, LISTS };

static int *counts_of(const gpp_nodes *nodes, int list) {
  return nodes->counts + (ptrdiff_t)list * nodes->ranks.count;
}

void gpp_nodes_clear(gpp_nodes *nodes) {
  nodes->count = nodes->unslipping_count = 0;
  gpp_map_clear(&nodes->unslipped);
  gpp_map_clear(&nodes->slots);
}

void gpp_nodes_free(gpp_nodes *nodes) {
  gpp_map_free(&nodes->slots);
  gpp_map_free(&nodes->unslipped);
  GPP_FREE_ALL(nodes->unslippings, nodes->sites, nodes->counts, nodes->served, nodes->fetched,
               nodes->sent, nodes->received);
  *nodes = (gpp_nodes){0};
}

gpp_status gpp_nodes_slot(gpp_nodes *nodes, const gpp_mesh *mesh, const int corner[3], int *slot,
                          gpp_error *error) {
  *slot = gpp_map_find(&nodes->slots, gpp_key(corner));
  if (*slot != GPP_ABSENT) return GPP_OK;
  GPP_TRY(GPP_RESERVE(nodes->sites, nodes->count + mesh->lattice.basis_count, error));
  *slot = nodes->count;
  for (int b = 0; b < mesh->lattice.basis_count; b++)
    memcpy(nodes->sites[nodes->count++], corner, sizeof nodes->sites[0]);
  return gpp_map_add(&nodes->slots, gpp_key(corner), *slot, error);
}

// Replaces *slot by one that lies `shift` planes further on. Only lattices without a basis slip.
static gpp_status shift_slot(gpp_nodes *nodes, const gpp_mesh *mesh, gpp_cube cube,
                             const int shift[3], int *slot, gpp_error *error) {
  uint64_t digest = gpp_hash((uint64_t)gpp_key(cube.low)) + (uint64_t)*slot;
  for (int c = 0; c < 3; c++) digest = gpp_hash(digest) + (uint64_t)shift[c];
  const int64_t key = (int64_t)(gpp_hash(digest) >> 1);
  const int base = *slot;
  *slot = gpp_map_find(&nodes->unslipped, key);
  if (*slot != GPP_ABSENT) return GPP_OK;
  gpp_unslipping added = {0};
  for (int n = 0; n < 3; n++) {
    const int along = (mesh->slips.axis + n) % 3;
    int corner[3];
    for (int c = 0; c < 3; c++)
      corner[c] =
          mesh->planes[c][cube.low[c] + (n && c == along ? gpp_mesh_edge(mesh, cube.size, c) : 0)];
    GPP_TRY(gpp_nodes_slot(nodes, mesh, corner, &added.corners[n], error));
    if (n == 0) continue;
    added.factors[n] =
        (double)shift[along] / (corner[along] - mesh->planes[along][cube.low[along]]);
    added.factors[0] -= added.factors[n];
  }
  GPP_TRY(GPP_RESERVE(nodes->sites, nodes->count + 1, error));
  GPP_TRY(GPP_RESERVE(nodes->unslippings, nodes->unslipping_count + 1, error));
  *slot = added.slot = nodes->count++;
  memcpy(nodes->sites[*slot], nodes->sites[base], sizeof nodes->sites[0]);
  nodes->unslippings[nodes->unslipping_count++] = added;
  return gpp_map_add(&nodes->unslipped, key, *slot, error);
}

gpp_status gpp_nodes_of_tet(gpp_nodes *nodes, const gpp_mesh *mesh, const gpp_tet *tet,
                            const int *site, int slots[4], gpp_error *error) {
  const int axis = mesh->slips.axis,
            plane = site ? site[axis] : mesh->planes[axis][tet->cube.low[axis]];
  for (int a = 0; a < 4; a++) {
    int shift[3];
    GPP_TRY(gpp_nodes_slot(nodes, mesh, tet->corners[a], &slots[a], error));
    gpp_slips_between(&mesh->slips, tet->cube.low, tet->corners[a][axis], plane, 0, shift);
    if (shift[0] || shift[1] || shift[2])
      GPP_TRY(shift_slot(nodes, mesh, tet->cube, shift, &slots[a], error));
  }
  return GPP_OK;
}

void gpp_nodes_unslip(const gpp_nodes *nodes, double *positions, int stride) {
  for (int k = 0; k < nodes->unslipping_count; k++) {
    const gpp_unslipping *own = &nodes->unslippings[k];
    for (int n = 0; n < 9; n++)
      positions[(ptrdiff_t)own->slot * stride + n % 3] +=
          own->factors[n / 3] * positions[(ptrdiff_t)own->corners[n / 3] * stride + n % 3];
  }
}

void gpp_nodes_unslip_back(const gpp_nodes *nodes, double *values, int count, int step,
                           int stride) {
  for (int k = 0; k < nodes->unslipping_count; k++) {
    const gpp_unslipping *own = &nodes->unslippings[k];
    for (int n = 0; n < 3; n++)
      for (int c = 0; c < count * step; c += step)
        values[(ptrdiff_t)own->corners[n] * stride + c] +=
            own->factors[n] * values[(ptrdiff_t)own->slot * stride + c];
  }
}

// A letter goes to the rank in its first field, and arrives with the sender's rank there.
enum { RANK, SITE, ITEM = SITE + 3, OWNER, FIELDS };

typedef struct {
  int count;
  double (*letters)[FIELDS];
} mail;

// Letters arrive in the order of their senders, and each sender's in their own order.
static gpp_status post(gpp_nodes *nodes, mail *box, gpp_error *error) {
  const gpp_ranks *ranks = &nodes->ranks;
  int *sent = counts_of(nodes, SENT), *received = counts_of(nodes, RECEIVED);
  GPP_TRY(GPP_ZEROS(nodes->sent, FIELDS * box->count + ranks->count, error));
  GPP_TRY(GPP_RESERVE(nodes->received, ranks->count, error));
  for (int n = 0; n < box->count; n++) nodes->sent[(int)box->letters[n][RANK]] += FIELDS;
  for (int r = 0; r < ranks->count; r++) sent[r] = 1;
  ranks->swap(ranks->context, nodes->sent, sent, nodes->received, sent);

  // `received` first holds where each rank's letters start.
  int arriving = 0;
  for (int r = 0, start = 0; r < ranks->count; start += sent[r++]) {
    sent[r] = (int)nodes->sent[r];
    received[r] = start;
    arriving += (int)nodes->received[r] / FIELDS;
  }
  for (int n = 0; n < box->count; n++) {
    int *place = &received[(int)box->letters[n][RANK]];
    box->letters[n][RANK] = ranks->rank;
    memcpy(nodes->sent + *place, box->letters[n], sizeof box->letters[n]);
    *place += FIELDS;
  }
  for (int r = 0; r < ranks->count; r++) received[r] = (int)nodes->received[r];
  GPP_TRY(GPP_RESERVE(box->letters, arriving, error));
  ranks->swap(ranks->context, nodes->sent, sent, (double *)box->letters, received);
  box->count = arriving;
  return GPP_OK;
}

static void address(double letter[FIELDS], const gpp_ranks *ranks, const int site[3], int item) {
  letter[RANK] = (double)(gpp_hash((uint64_t)gpp_key(site)) % (uint64_t)ranks->count);
  for (int c = 0; c < 3; c++) letter[SITE + c] = site[c];
  letter[ITEM] = item;
  letter[OWNER] = 0;
}

static int64_t key_in(const double letter[FIELDS]) {
  const int site[3] = {(int)letter[SITE], (int)letter[SITE + 1], (int)letter[SITE + 2]};
  return gpp_key(site);
}

// Owners and users write to the rank that a site hashes to, which tells the users where to ask.
static gpp_status find_owners(gpp_nodes *nodes, const gpp_mesh *mesh, mail *owned, mail *wanted,
                              gpp_map *directory, gpp_error *error) {
  GPP_TRY(post(nodes, owned, error));
  GPP_TRY(post(nodes, wanted, error));
  for (int n = 0; n < owned->count; n++)
    if (gpp_map_find(directory, key_in(owned->letters[n])) == GPP_ABSENT)
      GPP_TRY(gpp_map_add(directory, key_in(owned->letters[n]), n, error));
  int64_t missing = -1;
  for (int n = 0; n < wanted->count; n++) {
    double *letter = wanted->letters[n];
    const int entry = gpp_map_find(directory, key_in(letter));
    if (entry == GPP_ABSENT && !nodes->may_be_missing && key_in(letter) > missing)
      missing = key_in(letter);
    letter[OWNER] = entry == GPP_ABSENT ? letter[RANK] : owned->letters[entry][RANK];
    letter[SITE] = entry == GPP_ABSENT ? -1 : owned->letters[entry][ITEM];
  }
  double place[3];
  gpp_mesh_atom_position(mesh, missing, place);
  if (!gpp_ranks_share_place(&nodes->ranks, missing >= 0, place)) return post(nodes, wanted, error);
  return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                  "the mesh node that began at (%g, %g, %g) is gone; delete atoms only inside the "
                  "resolved region, "
                  "and leave room at fixed walls",
                  place[0], place[1], place[2]);
}

static gpp_status connect(gpp_nodes *nodes, const gpp_mesh *mesh, const int64_t *keys, mail *owned,
                          mail *wanted, gpp_map *directory, gpp_error *error) {
  int site[3], turns[3];
  GPP_TRY(GPP_ZEROS(nodes->counts, LISTS * nodes->ranks.count, error));
  GPP_TRY(GPP_RESERVE(owned->letters, owned->count, error));
  GPP_TRY(GPP_RESERVE(wanted->letters, wanted->count, error));
  for (int n = 0; n < owned->count; n++) {
    gpp_unkey(keys[n], site);
    address(owned->letters[n], &nodes->ranks, site, n);
  }
  for (int n = 0; n < wanted->count; n++) {
    memcpy(site, nodes->sites[n], sizeof site);
    gpp_mesh_wrap(mesh, site, turns);
    gpp_unkey(gpp_atom_key(&mesh->lattice, site, n % mesh->lattice.basis_count), site);
    address(wanted->letters[n], &nodes->ranks, site, n);
  }
  GPP_TRY(find_owners(nodes, mesh, owned, wanted, directory, error));

  // Ask the owners. Posting keeps the order, so both ends agree on it.
  int *starts = counts_of(nodes, SERVED), *fetched = counts_of(nodes, FETCHED);
  for (int n = 0; n < wanted->count; n++)
    fetched[(int)(wanted->letters[n][RANK] = wanted->letters[n][OWNER])]++;
  for (int r = 1; r < nodes->ranks.count; r++) starts[r] = starts[r - 1] + fetched[r - 1];
  GPP_TRY(GPP_RESERVE(nodes->fetched, wanted->count, error));
  for (int n = 0; n < wanted->count; n++)
    nodes->fetched[starts[(int)wanted->letters[n][RANK]]++] = (int)wanted->letters[n][ITEM];
  GPP_TRY(post(nodes, wanted, error));
  nodes->served_count = wanted->count;
  GPP_TRY(GPP_RESERVE(nodes->served, wanted->count, error));
  for (int n = 0; n < wanted->count; n++) nodes->served[n] = (int)wanted->letters[n][SITE];
  for (int r = 0; r < nodes->ranks.count; r++)
    counts_of(nodes, SERVED)[r] = counts_of(nodes, RECEIVED)[r] / FIELDS;
  return gpp_nodes_reserve(nodes, GPP_GHOST_WIDTH, error);
}

gpp_status gpp_nodes_connect(gpp_nodes *nodes, const gpp_mesh *mesh, const gpp_ranks *ranks,
                             const int64_t *keys, int count, gpp_error *error) {
  nodes->ranks = *ranks;
  mail owned = {count, NULL}, wanted = {nodes->count, NULL};
  gpp_map directory = {0};
  const gpp_status status = connect(nodes, mesh, keys, &owned, &wanted, &directory, error);
  gpp_array_free(owned.letters);
  gpp_array_free(wanted.letters);
  gpp_map_free(&directory);
  return status;
}

gpp_status gpp_nodes_reserve(gpp_nodes *nodes, int width, gpp_error *error) {
  const size_t most =
      (size_t)width *
      (size_t)(nodes->count > nodes->served_count ? nodes->count : nodes->served_count);
  GPP_TRY(GPP_RESERVE(nodes->sent, most, error));
  return GPP_RESERVE(nodes->received, most, error);
}

static void swap(const gpp_nodes *nodes, int from, int to, int width) {
  for (int r = 0; r < nodes->ranks.count; r++) {
    counts_of(nodes, SENT)[r] = width * counts_of(nodes, from)[r];
    counts_of(nodes, RECEIVED)[r] = width * counts_of(nodes, to)[r];
  }
  nodes->ranks.swap(nodes->ranks.context, nodes->sent, counts_of(nodes, SENT), nodes->received,
                    counts_of(nodes, RECEIVED));
}

static ptrdiff_t row_of(const gpp_nodes *nodes, const int *rows, int n) {
  return rows ? rows[nodes->served[n]] : nodes->served[n];
}

void gpp_nodes_copy_to_slots(const gpp_nodes *nodes, const int *rows, const double *owners,
                             double *slots, int width, int stride) {
  for (int n = 0; n < nodes->served_count; n++)
    for (int c = 0; c < width; c++)
      nodes->sent[(ptrdiff_t)n * width + c] = owners[row_of(nodes, rows, n) * stride + c];
  swap(nodes, SERVED, FETCHED, width);
  for (int n = 0; n < nodes->count; n++)
    for (int c = 0; c < width; c++)
      slots[(ptrdiff_t)nodes->fetched[n] * stride + c] = nodes->received[(ptrdiff_t)n * width + c];
}

void gpp_nodes_add_to_owners(const gpp_nodes *nodes, const int *rows, double *owners,
                             const double *slots, int width, int stride) {
  for (int n = 0; n < nodes->count; n++)
    for (int c = 0; c < width; c++)
      nodes->sent[(ptrdiff_t)n * width + c] = slots[(ptrdiff_t)nodes->fetched[n] * stride + c];
  swap(nodes, FETCHED, SERVED, width);
  for (int n = 0; n < nodes->served_count; n++)
    for (int c = 0; c < width; c++)
      owners[row_of(nodes, rows, n) * stride + c] += nodes->received[(ptrdiff_t)n * width + c];
}
