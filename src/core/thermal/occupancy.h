// Sites that hold shares of several species and of vacancy. doc/solutes.md has the formulas.
#ifndef GPP_OCCUPANCY_H
#define GPP_OCCUPANCY_H

#include "support/error.h"
#include "thermal/packets.h"

#include <stddef.h>

static inline double *gpp_site_shares(const gpp_packets *packets, int i) {
  return packets->shares + (ptrdiff_t)i * (packets->species + 1);
}
static inline double *gpp_site_anchors(const gpp_packets *packets, int i) {
  return packets->anchors + (ptrdiff_t)i * (packets->species + 1);
}

// The derivatives of the plain mean field's free energy by the shares, without the entropy of
// mixing, as they were last found. The vacancy's is 0.
static inline double *gpp_site_potentials(const gpp_packets *packets, int i) {
  return packets->potentials + (ptrdiff_t)i * (packets->species + 1);
}

// The share of a species, for plain atoms too.
static inline double gpp_site_share(const gpp_packets *packets, int i, int species) {
  return packets->shares ? gpp_site_shares(packets, i)[species] : packets->type[i] == species;
}

// Call after changing a site's shares, or the masses. It sets the weight, the mean masses and the
// entropy of mixing. A site whose type has changed since first becomes purely that type.
void gpp_site_derive(const gpp_packets *packets, int i);
// The first checks a row of shares. The vacancy gets what the types leave, unless its share fits
// that already. The second gives them to a site, without anchors.
gpp_status gpp_shares_complete(double *shares, int species, gpp_error *error);
void gpp_site_set_shares(const gpp_packets *packets, int i, const double *shares);
// Scales the types' shares in a row to what the vacancy's leaves. If all are 0, `type` gets that.
void gpp_shares_make_room(double *shares, int species, int type);
// Gives all of the site to one species, or to the vacancy, without anchors.
void gpp_site_make_pure(const gpp_packets *packets, int i, int species);
bool gpp_site_is_pure(const gpp_packets *packets, int i);

// Half the squared distance of the shares from those of a pure species. With two it is (1 - c)².
double gpp_site_distance(const gpp_packets *packets, int i, int species);

// What a real atom of the species there gains over the mean field, and the shares' sum of that.
static inline double gpp_site_anchor(const gpp_packets *packets, int i, int species) {
  return gpp_site_anchors(packets, i)[species] * gpp_site_distance(packets, i, species);
}
double gpp_site_anchor_energy(const gpp_packets *packets, int i);

// A species' potential with its anchor.
static inline double gpp_site_potential(const gpp_packets *packets, int i, int species) {
  return gpp_site_potentials(packets, i)[species] + gpp_site_anchor(packets, i, species);
}

// The first is the site's free energy but for <V>, the mixing and the anchors. The second adds its
// derivatives to the potentials.
double gpp_site_vibrations(const gpp_packets *packets, int i);
void gpp_site_complete_potentials(const gpp_packets *packets, int i);

#endif
