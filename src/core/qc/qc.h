// The quasicontinuum of one rank. See doc/quasicontinuum.md and doc/architecture.md. All calls that
// can fail are collective.
#ifndef GPP_QC_H
#define GPP_QC_H

#include "heat/links.h"
#include "kernel/evaluator.h"
#include "mesh/repatoms.h"
#include "solver/system.h"

#include <stdio.h>

typedef struct gpp_qc gpp_qc;

// The host's repatoms. Its arrays must stay valid until the next view is given.
typedef struct {
  gpp_atoms atoms;
  gpp_packets packets;    // whose weights the quasicontinuum sets
  const int64_t *sites;   // keys of the owned atoms; GPP_NO_SITE for one that is not from the mesh
  const int (*images)[3]; // box edges to add to a position, to undo its wrapping
  int (*offsets)[3];      // periods to add besides; set here where the host's images were changed
  const int *mask;        // the groups of each owned atom, as bits
  double edges[3][3];     // of the box
  int64_t layout;         // changes whenever atoms are reordered or lists rebuilt
} gpp_qc_view;

typedef struct {
  bool correct;  // whether to remove spurious forces
  double buffer; // by which sampling neighbourhoods exceed the cutoff when they are built
} gpp_qc_settings;

// `mesh` must outlive the quasicontinuum. Destroy that after a failure too.
gpp_status gpp_qc_create(gpp_qc **qc, gpp_mesh *mesh, const gpp_qc_settings *settings,
                         gpp_error *error);
void gpp_qc_destroy(gpp_qc *qc);

// Call before a run, since commands may have changed the potential, the box or the image flags.
void gpp_qc_begin(gpp_qc *qc);

// Takes the repatoms as they are now, for a potential that reaches as far as `reach`. It needs no
// ghosts or neighbour lists. The calls below work on the last view.
gpp_status gpp_qc_update(gpp_qc *qc, const gpp_qc_view *view, double reach, gpp_error *error);

// As gpp_evaluator_run, for the whole crystal. With `correlating`, the view's packets take the
// terms.
gpp_status gpp_qc_evaluate(gpp_qc *qc, gpp_evaluator *evaluator, gpp_evaluation *result,
                           gpp_error *error);

typedef struct {
  double elements, sites; // over all ranks
  double strain;          // the largest of any element, by von Mises
} gpp_qc_summary;
gpp_qc_summary gpp_qc_summarize(const gpp_qc *qc); // collective

// Counts the builds of the patch, each of which renumbers the further ghosts.
int64_t gpp_qc_builds(const gpp_qc *qc);

const gpp_elements *gpp_qc_elements(gpp_qc *qc);

// Extends a conductor of all repatoms to the elements. Also gives κ / A of the lattice.
gpp_status gpp_qc_conduct(gpp_qc *qc, gpp_conductor *conductor,
                          double *conductivity_per_coefficient, gpp_error *error);

// By owned atom of a group: the sites of that group which it stands for. These are the sites that
// refinement would put into the group.
gpp_status gpp_qc_count_sites(gpp_qc *qc, int group_bit, double *sites, gpp_error *error);

// How far to trust the last evaluation.
typedef struct {
  double error, energy; // the estimate, and the strain energy of the elements
  bool is_large, has_slip, is_torn, has_stray, is_unrelaxed;
  double worst[3], slip[3], tear[3], stray[3]; // where each of the first four is
} gpp_qc_judgement;
gpp_status gpp_qc_judge(gpp_qc *qc, gpp_qc_judgement *judgement, gpp_error *error);

typedef struct {
  double strain;    // an element strained beyond this is refined
  double tolerance; // and the worst are, while the relative error is above this
  int margin;       // resolved cells that must lie between slip and the coarse region
} gpp_refinement;

// Values of the host's that new repatoms are to get. A column is interpolated between the nodes of
// its group. Whole numbers are taken from the nearest node instead.
typedef struct {
  int group_bit;
  double jumps[3]; // from one end of each periodic direction to the other
} gpp_column;

typedef struct {
  int width;
  const gpp_column *columns;
  void *host;
  void (*read)(void *host, int atom, double *values);
} gpp_carried;

typedef struct {
  int count;
  const gpp_newcomer *atoms; // this rank's share, anywhere in the box and not wrapped
  const double *carried;     // for each of them
} gpp_newcomers;

// The first says whether the criteria ask for more resolved cells, and the second resolves those.
// The host must then add the newcomers, whose state is interpolated.
gpp_status gpp_qc_mark(gpp_qc *qc, const gpp_refinement *criteria, bool *marked, gpp_error *error);
gpp_status gpp_qc_refine(gpp_qc *qc, double (*velocity)[3], const gpp_carried *carried,
                         gpp_newcomers *newcomers, gpp_error *error);

// A VTU file is each array in turn, and an array is each rank's part in turn. The first call is
// collective.
enum { GPP_VTU_ARRAYS = 11 };
gpp_status gpp_qc_prepare_piece(gpp_qc *qc, gpp_error *error);
void gpp_qc_write_array(const gpp_qc *qc, FILE *file, int array);

#endif
