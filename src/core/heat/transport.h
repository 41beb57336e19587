// Heat transport over one load step, in turns with relaxations. See doc/heat.md.
//
// Each turn moves heat as if every atom were harmonic, with the capacity 3·kB, and sets the
// entropies to match. The relaxation that follows shows how much heat each atom really took up, and
// the difference is carried into the next turn.
#ifndef GPP_TRANSPORT_H
#define GPP_TRANSPORT_H

#include "heat/flow.h"

typedef struct gpp_transport gpp_transport;

typedef struct {
  bool implicit;
  bool steady;      // whether each load step goes on until nothing changes
  double tolerance; // of a substep, as a part of the range of temperatures
} gpp_transport_settings;

// What an atom carries through a relaxation. The host moves these with the atoms.
typedef struct {
  double before, after; // temperatures around the last turn
  double heat;          // that was meant for one of its atoms in that turn
  double power;         // that the atom should gain, at the end of that turn
} gpp_heat_ledger;

typedef struct {
  double given, taken; // heat, by the baths, since the host last set them
  int substeps;        // in the last load step
} gpp_transport_totals;

typedef struct {
  double entropy_production; // per time
  double giving, taking;     // power of the baths
  double links;
  double (*currents)[4]; // as gpp_flow_currents; the transport's, until its next call
} gpp_heat_report;

// Destroy the transport after a failure too.
gpp_status gpp_transport_create(gpp_transport **transport, const gpp_transport_settings *settings,
                                gpp_error *error);
void gpp_transport_destroy(gpp_transport *transport);

// Begins a load step that lasts `duration`, in a relaxed system.
void gpp_transport_begin(gpp_transport *transport, double duration);

// Takes a turn. While it sets `again`, the host must relax the system and call it again.
// All conducting atoms must be above 0 K. Collective, as is the next.
gpp_status gpp_transport_advance(gpp_transport *transport, const gpp_conductor *conductor,
                                 gpp_heat_ledger *ledger, gpp_transport_totals *totals, bool *again,
                                 gpp_error *error);

// The flows at the present temperatures.
gpp_status gpp_transport_report(gpp_transport *transport, const gpp_conductor *conductor,
                                gpp_heat_report *report, gpp_error *error);

#endif
