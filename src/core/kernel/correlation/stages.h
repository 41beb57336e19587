// What the stages of the correlation share. They go forwards from the bonds to each atom's terms,
// and then backwards along the same way with the derivatives.
#ifndef GPP_CORRELATION_STAGES_H
#define GPP_CORRELATION_STAGES_H

#include "kernel/correlation/near.h"

// An atom's records are one cache line each: a 3 by 3 block in six values, and then two more.
enum { GPP_LINE = 8 };
// Sums over all bonds: the stiffness A, the crowding q, and the bonds' squared stiffnesses m.
enum { GPP_CROWDING = 6, GPP_SQUARES };
// Fields: the upper triangular L, for which L·Lᵀ is the bounded inverse of A; the packing; and F′.
enum { GPP_PACKING = 6, GPP_SLOPE };
// Tallies over near bonds: tr(T²), the two parts of c, and the triangles.
enum { GPP_PAIRS, GPP_CUMULANT, GPP_SCREENING, GPP_TRIANGLES };
// Traits: given, the times that each bond counts and whether the atom vibrates; then found, the
// determinant of the scaled A and the bounded 1/k. The last two turn into derivatives by them, or
// by the determinant's logarithm.
enum { GPP_COPIES, GPP_VIBRATES, GPP_DETERMINANT, GPP_COMPLIANCE };

typedef struct {
  gpp_table stiffnesses, thirds; // ψ′/r and ψ‴, for each of the potential's functions
  double softest;                // force constant below which an atom counts as unbound
  double cutoff;
  int owned;
  // By atom.
  double *slopes, *by_slopes;
  double (*sums)[GPP_LINE], (*fields)[GPP_LINE];
  double (*adjoints)[GPP_LINE]; // derivatives by the fields, which turn into those by the sums
  double (*tallies)[4];         // which turn into derivatives by them
  double (*traits)[4], (*places)[4];
  // By near bond: the block Lᵢᵀ·H·Lⱼ in rows of four, and the triangles' derivative by it,
  // which lies in the bond's slot and is zero between evaluations.
  gpp_near near;
  double (*couplings)[3][4], (*by_couplings)[3][4];
} gpp_stages;

// In the order of their calls.
struct gpp_correlation_kernel {
  void (*sum_bonds)(const gpp_stages *stages, gpp_work *work);
  void (*find_fields)(const gpp_stages *stages);
  int (*keep_near)(const gpp_near_search *search, int i, const int *list, int length, bool passive,
                   int *kept);
  void (*tally_near)(const gpp_stages *stages, gpp_work *work);
  void (*differentiate_near)(const gpp_stages *stages, gpp_work *work);
  void (*differentiate_fields)(const gpp_stages *stages);
  void (*differentiate_bonds)(const gpp_stages *stages, gpp_work *work);
};

#endif
