// A structure with its periodic images and lists, as V and the surrogate take it.
#ifndef GPP_IMAGES_H
#define GPP_IMAGES_H

#include "surrogate/exact.h"
#include "surrogate/sample/structure.h"

enum { GPP_TOTALS = 7 }; // the energy, and the virial

// Starts zeroed.
typedef struct {
  gpp_cluster cluster;
  double (*rest)[3], (*force)[3];
  int *order, *lengths, *half_lengths, *upper_lengths, *entries, **rows;
} gpp_images;

// The lists reach `margin` beyond `cutoff` and beyond V's own.
gpp_status gpp_images_build(gpp_images *images, const gpp_structure *structure,
                            const gpp_exact *exact, double cutoff, double margin, gpp_error *error);
void gpp_images_free(gpp_images *images);

// Shifts the first `moved` atoms, and their images, from where they were built.
void gpp_images_shift(const gpp_images *images, double (*shift)[3], int moved);

// Leaves the atoms' forces in `force`. Collective.
gpp_status gpp_images_evaluate(gpp_images *images, const gpp_exact *exact,
                               double totals[GPP_TOTALS], gpp_error *error);

// The cluster as the only rank's atoms. It must stay at its address.
gpp_atoms gpp_cluster_atoms(gpp_cluster *cluster, const double *sigma);

// The vector from j to i. Returns its length.
double gpp_cluster_bond(const gpp_cluster *cluster, int i, int j, double bond[3]);

#endif
