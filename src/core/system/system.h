// The problem that a solver relaxes: positions, widths and up to GPP_CELL_MAX strains of the box.
#ifndef GPP_SYSTEM_H
#define GPP_SYSTEM_H

#include "kernel/evaluate.h"
#include "potential/bond_stiffness.h"
#include "support/atoms.h"
#include "support/error.h"
#include "thermal/packets.h"

#include <stdint.h>

enum { GPP_CELL_MAX = 18 };

// Fractional coordinates are inverse·(position - origin).
typedef struct {
  double origin[3], inverse[3][3];
  bool periodic[3];
} gpp_box;

// What a quasicontinuum adds to the preconditioner. All calls are collective.
struct gpp_network;
typedef struct {
  void *context;
  // Adds springs for the elements, whose ends may be further ghosts. `atoms` then covers those.
  gpp_status (*add_springs)(void *context, struct gpp_network *network, gpp_atoms *atoms,
                            gpp_error *error);
  // These stand in for gpp_continuum_set and gpp_continuum_respond. The first may be called again
  // for other grounded springs.
  gpp_status (*set)(void *context, struct gpp_network *network, double (*free)[3],
                    gpp_error *error);
  void (*respond)(void *context, double (*free)[3], double (*force)[4], double (*displacement)[4]);
  // Scales down the free motions that the springs leave too soft. It is symmetric, and comes before
  // and after them.
  void (*temper)(void *context, double (*free)[3], double (*vector)[4]);
  // Sets depths[i] to 1 for the owned atoms that lean on the elements. Not collective.
  void (*hold)(void *context, double *depths);
} gpp_elements;

// The system's place in a nudged elastic band, whose forces the host has put into the system's.
typedef struct {
  gpp_ranks all;               // of every replica; only sum and max are needed
  int replica, replicas;       // counted from 0
  int climber;                 // or -1
  const unsigned char *member; // by owned atom: whether the band acts on it
  const double (*tangent)[3];  // likewise; of unit length, or zero at an end that relaxes freely
  double spring;               // the force along the tangent, per distance from the replica's place
  bool chained;                // whether that place is halfway between its neighbours
  double tension;              // the stiffness that the turning of the tangent adds across it
  // The solver sets this where nothing holds the replica. A band would slide or turn it as a whole,
  // round the barrier, so the net force and torque are ignored there.
  bool floats[3];
} gpp_band;

typedef enum { GPP_ALWAYS_DOUBLE, GPP_AUTOMATIC, GPP_ALWAYS_SINGLE } gpp_precision_rule;

// The host keeps the data current, and all of its callbacks are collective.
typedef struct {
  gpp_atoms atoms;
  gpp_packets packets;
  gpp_box box;
  const gpp_elements *elements; // NULL without a quasicontinuum
  gpp_band *band;               // NULL outside one
  double (*force)[3];
  int cell_count;
  double cell_force[GPP_CELL_MAX];   // energy per strain
  bool cell_is_volume[GPP_CELL_MAX]; // whether the strain stretches all three edges
  double cell_length;                // over which a cell force counts as a force
  double spacing, stiffness;         // rough scales, for where none can be measured
  int64_t layout;                    // changes whenever atoms are reordered or lists rebuilt
  bool probes_once; // whether constraints and loads keep their stiffness in a layout
  bool is_costly;   // whether an evaluation takes several times that of independent packets
  const gpp_bond_stiffness *bonds; // by the potential; NULL to go by the geometry alone
  gpp_precision_rule precision_rule;
  gpp_precision precision; // of the present forces
  double noise;            // likewise, as in gpp_result
  gpp_model *model;        // for relaxing zones alone; NULL for none

  void *host;
  // Raises an error, and does not return.
  void (*fail)(void *host, gpp_status status, const gpp_error *error);
  // Computes all forces. Atoms may change rank, and their solver vectors go with them.
  void (*evaluate)(void *host, gpp_precision precision);
  // The same for independent packets in single precision, where that is much cheaper; else NULL.
  void (*evaluate_cheaply)(void *host);
  // Adds to the box's strains, and carries the atoms along.
  void (*move_cell)(void *host, const double *step);
  // The largest allowed multiple of a direction in the strains.
  double (*cell_step_limit)(void *host, const double *direction);
  // Sets the forces on those strains that this further virial would cause. Optional.
  void (*load_cell)(void *host, const double virial[6], double *forces);
  // Sets free[i][c] to 0 where a constraint overrides the force, and to 1 elsewhere.
  void (*find_free)(void *host, double (*free)[3]);
  // Sets loads[i] to the force that the fixes add, with all atoms shifted by `shift`. Optional.
  void (*find_loads)(void *host, const double shift[3], double (*loads)[4]);
  // A number for the atom that does not depend on the number of ranks.
  int64_t (*atom_id)(void *host, int i);
} gpp_system;

typedef enum { GPP_NORM_TWO, GPP_NORM_MAX, GPP_NORM_INF } gpp_norm;

typedef struct {
  double atoms, cell;
} gpp_norm_parts;
double gpp_norm_join(gpp_norm norm, gpp_norm_parts parts);

// Of all forces, as LAMMPS defines its three norms. Thermal forces count per atom represented.
// Collective.
gpp_norm_parts gpp_system_force_parts(const gpp_system *system, gpp_norm norm);
static inline double gpp_system_force_norm(const gpp_system *system, gpp_norm norm) {
  return gpp_norm_join(norm, gpp_system_force_parts(system, norm));
}

// The sizes of the net forces on the parts of a coarse grid over the box, summed. Collective.
double gpp_system_imbalance(const gpp_system *system);

// The diagonal of the box, or of the atoms' bounds where those are wider. Collective.
double gpp_system_extent(const gpp_system *system);

#endif
