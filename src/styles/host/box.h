// The box as the core takes it.
#ifndef LMP_GPP_BOX_H
#define LMP_GPP_BOX_H

#include "host/core.h"

#include "domain.h"

#include <array>

namespace LAMMPS_NS::gpp {

struct Edges {
  double rows[3][3];
};

inline Edges edges_of(const Domain *domain) {
  const double *h = domain->h;
  const bool tilted = domain->triclinic;
  return {
      {{h[0], 0, 0}, {tilted ? h[5] : 0, h[1], 0}, {tilted ? h[4] : 0, tilted ? h[3] : 0, h[2]}}};
}

// The lower bounds, the upper ones, and the tilts yz, xz and xy.
inline std::array<double *, 9> box_values(Domain *domain) {
  return {domain->boxlo,     domain->boxlo + 1, domain->boxlo + 2, domain->boxhi, domain->boxhi + 1,
          domain->boxhi + 2, &domain->yz,       &domain->xz,       &domain->xy};
}

inline gpp_frame frame_of(const Domain *domain) {
  gpp_frame frame{};
  for (int c = 0; c < 6; c++) {
    frame.shape[c] = c < 3 || domain->triclinic ? domain->h[c] : 0;
    frame.low[c % 3] = domain->boxlo[c % 3];
    frame.periodic[c % 3] = domain->periodicity[c % 3];
  }
  return frame;
}

inline gpp_box box_of(const Domain *domain) {
  const double *h = domain->h_inv, *low = domain->boxlo;
  const bool tilted = domain->triclinic;
  return {
      {low[0], low[1], low[2]},
      {{h[0], tilted ? h[5] : 0, tilted ? h[4] : 0}, {0, h[1], tilted ? h[3] : 0}, {0, 0, h[2]}},
      {domain->xperiodic != 0, domain->yperiodic != 0, domain->zperiodic != 0}};
}

} // namespace LAMMPS_NS::gpp

#endif
