// Evaluates sampling atoms in uniformly deformed crystals, a batch at a time.
#ifndef GPP_SAMPLER_H
#define GPP_SAMPLER_H

#include "kernel/evaluate.h"

enum { GPP_BATCH = 32 };

typedef struct {
  double deformation[3][3], sigma, weight;
  double (*vectors)[3]; // to its neighbours, undeformed
  int count;
  bool mirrored;      // whether each vector also stands for its opposite
  int tag;            // the caller's
  double by_terms[2]; // the weights of one site's h and c
  // NULL without a basis. Else by place in it: what to add to a position, and Σ.
  double (*shifts)[4];
  const int *ends; // the places of its neighbours
  int basis;
} gpp_sampling_atom;

// The derivatives of a sample's weighted energy.
typedef struct {
  const gpp_sampling_atom *atom;
  double own_slope;       // by its own Σ
  double (*gradient)[4];  // by each neighbour's position and Σ
  double energy, *virial; // only if the sampler is `itemised`
  const double *terms;    // h and c of one site; only if the sampler is `correlated`
} gpp_sampled;

// Starts with the first seven set, and the rest zeroed.
typedef struct {
  gpp_model *model;
  gpp_precision precision;
  const int *basis_types;
  bool itemised, correlated;
  void (*take)(void *context, const gpp_sampled *sampled);
  void *context;
  gpp_total energy; // of all samples so far, as is the next
  double density_beyond;
  int count;
  gpp_sampling_atom batch[GPP_BATCH];
  double terms[GPP_BATCH][2];
  gpp_workspace *workspace;
  double (*position)[3], *sigma;
  int *types, *indices, prepared; // zero the last when the types change
} gpp_sampler;

// Each sample reaches `take` by the time that gpp_sampler_flush returns.
gpp_status gpp_sampler_add(gpp_sampler *sampler, const gpp_sampling_atom *atom, gpp_error *error);
gpp_status gpp_sampler_flush(gpp_sampler *sampler, gpp_error *error);
void gpp_sampler_free(gpp_sampler *sampler);

#endif
