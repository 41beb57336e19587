// The strains of a box as unknowns of a relaxation, which ends at given true stresses.
// Six values are in LAMMPS's order for the box: xx, yy, zz, yz, xz, xy.
#ifndef GPP_BAROSTAT_H
#define GPP_BAROSTAT_H

#include <stdbool.h>

typedef struct {
  bool controls[6];
  bool couples[3]; // the lengths that share one strain
  bool scales[3];  // whether yz, xz and xy, if not controlled, grow with lz, lz and ly
  double fixed_point[3];
} gpp_barostat;

// 1 if all three lengths are coupled and no tilt is controlled; else 3, or 6 with tilts.
int gpp_barostat_unknowns(const gpp_barostat *barostat);

// `virial` is in the order of pair styles: xx, yy, zz, xy, xz, yz. `volume` is in the unit that
// turns a pressure into an energy.
void gpp_barostat_forces(const gpp_barostat *barostat, const double virial[6],
                         const double targets[6], double volume, double *forces);

typedef struct {
  double volume, inverse[6]; // of the cell's matrix
} gpp_reference_cell;

// In the barostat of Parrinello and Rahman, the deviatoric part of a target is a second
// Piola-Kirchhoff stress against a reference cell. This turns the targets into the true stresses
// that they mean in a cell of this shape.
void gpp_barostat_true_targets(const gpp_barostat *barostat, const gpp_reference_cell *reference,
                               const double shape[6], double targets[6]);

// Strains the box by scale·step. The opposite step undoes a change of the lengths.
void gpp_barostat_move(const gpp_barostat *barostat, double scale, const double *step,
                       double low[3], double high[3], double tilts[3]);

#endif
