// The virtual sites as passive atoms of the kernel, which follow the ghosts.
#ifndef GPP_PASSIVES_H
#define GPP_PASSIVES_H

#include "qc/grain/grain.h"

// A virtual site as one member's neighbour. Members that the box has wrapped alike share it.
typedef struct {
  int site, atom;
} gpp_passive_atom;

// Starts zeroed. No call is collective.
typedef struct {
  int first, count; // among the kernel's atoms
  gpp_passive_atom *of;
  int *of_site; // by virtual site, counting from 1
  int *bond_ends;
} gpp_passives;

// Lists them from `first` on, and gives the members their bonds, by owned atom. The list holds
// until grain->when.bonds changes.
gpp_status gpp_passives_list(gpp_passives *passives, const gpp_grain *grain, int first,
                             int *bond_counts, int **bond_lists, gpp_error *error);
void gpp_passives_free(gpp_passives *passives);

// `basis_types` are those of hidden atoms. The second adds the passive atoms' gradients, by
// position and Σ, to the slots', which are by position and ln Σ.
void gpp_passives_place(const gpp_passives *passives, const gpp_grain *grain,
                        const int *basis_types, double (*position)[3], double *sigma, int *types);
void gpp_passives_pass_gradients(const gpp_passives *passives, const gpp_grain *grain,
                                 const double *sigma, double (*gradient)[4], double (*sums)[4]);

#endif
