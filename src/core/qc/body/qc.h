// The quasicontinuum of one rank. See doc/quasicontinuum.md and doc/architecture.md. All calls that
// can fail are collective.
#ifndef GPP_QC_H
#define GPP_QC_H

#include "heat/flow.h"
#include "kernel/evaluate.h"
#include "qc/grain/view.h"
#include "qc/mesh/repatoms.h"
#include "qc/output/vtu.h"
#include "system/system.h"

typedef struct gpp_qc gpp_qc;

// `meshes` must outlive the quasicontinuum, and get no more. Destroy that after a failure too.
gpp_status gpp_qc_create(gpp_qc **qc, gpp_meshes *meshes, const gpp_qc_settings *settings,
                         gpp_error *error);
void gpp_qc_destroy(gpp_qc *qc);

// Call before a run, since commands may have changed the potential, the box or the image flags.
void gpp_qc_begin(gpp_qc *qc);

// Takes the repatoms as they are now, for a potential that reaches as far as `reach`. It needs no
// ghosts or neighbour lists. The calls below work on the last view.
gpp_status gpp_qc_update(gpp_qc *qc, const gpp_qc_view *view, double reach, gpp_error *error);

// As gpp_prepare_and_evaluate, for the whole sample. With `correlating`, the view's packets take
// the terms, and the values by atom must start at zero.
gpp_status gpp_qc_evaluate(gpp_qc *qc, gpp_model *model, const gpp_request *request,
                           gpp_result *result, gpp_error *error);

// The coefficients of bending, walls and the estimate are those of each grain's mean strain and
// temperature. The first call may have the next evaluation renew them `at_once`, and so many
// `later` ones if those conditions have settled elsewhere. The second says whether a renewal would
// change them, and is collective.
void gpp_qc_review(gpp_qc *qc, bool at_once, int later);
bool gpp_qc_needs_review(const gpp_qc *qc);

// Where a wall is held together with the crystal beneath it, its outermost plane cannot relax. The
// first says whether that may be so. The second takes which directions of each owned atom are free.
bool gpp_qc_may_be_clamped(const gpp_qc *qc); // collective
gpp_status gpp_qc_find_clamps(gpp_qc *qc, double (*free)[3], gpp_error *error);

size_t gpp_qc_workspace_bytes(const gpp_qc *qc);

typedef struct {
  double elements, sites; // over all ranks; each atom of a basis counts as a site
  double strain;          // the largest of any element, by von Mises
} gpp_qc_summary;
gpp_qc_summary gpp_qc_summarize(const gpp_qc *qc); // collective

// Grows with each build of a patch, which renumbers the further ghosts.
int64_t gpp_qc_revision(const gpp_qc *qc);

const gpp_elements *gpp_qc_elements(gpp_qc *qc);

// Extends a conductor of all repatoms to the elements. Also gives κ / A of the lattice.
gpp_status gpp_qc_conduct(gpp_qc *qc, gpp_conductor *conductor,
                          double *conductivity_per_coefficient, gpp_error *error);

// By owned atom: the sites of a group which it stands for. These are the sites that refinement
// would put into the group. With type 0 they include its own, and only the group's atoms have any.
// With another type they are the hidden ones of that type.
gpp_status gpp_qc_count_sites(gpp_qc *qc, int group_bit, int type, double *sites, gpp_error *error);
// The first says whether a group holds some components of an alloy alone, in a part of the coarse
// mesh, so that its hidden sites are not known. The second says whether a cube has nodes of two
// groups.
gpp_status gpp_qc_group_is_unclear(gpp_qc *qc, int group_bit, bool *unclear, gpp_error *error);
gpp_status gpp_qc_groups_meet(gpp_qc *qc, int group_bit, int other_bit, bool *meet,
                              gpp_error *error);

// How far to trust the last evaluation.
typedef struct {
  double error, energy; // the estimate, and the strain energy of the elements
  bool is_large, has_slip, is_torn, has_stray, is_unrelaxed, is_thin;
  double worst[3], slip[3], tear[3], stray[3]; // where each of the first four is
} gpp_qc_diagnostics;
gpp_status gpp_qc_diagnose(gpp_qc *qc, gpp_qc_diagnostics *diagnostics, gpp_error *error);

typedef struct {
  double strain;    // an element strained beyond this is refined
  double tolerance; // and the worst are, while the relative error is above this
  int margin;       // resolved cells that must lie between slip and the coarse region
} gpp_refinement;

typedef struct {
  int count;
  const gpp_newcomer *atoms; // this rank's share, anywhere in the box and not wrapped
  const double *carried;     // for each of them
} gpp_newcomers;

// The first says whether the criteria ask for more resolved cells. The second says that of the
// coarse walls near other meshes, and near one further body for each mesh. It needs no update
// before. The third resolves those. The host must then add the newcomers, whose state is
// interpolated.
gpp_status gpp_qc_mark(gpp_qc *qc, const gpp_refinement *criteria, bool *marked, gpp_error *error);
gpp_status gpp_qc_mark_contacts(gpp_qc *qc, const gpp_qc_view *view, const gpp_bounds *bodies,
                                bool *marked, gpp_error *error);
gpp_status gpp_qc_refine(gpp_qc *qc, double (*velocity)[3], const gpp_carried *carried,
                         gpp_newcomers *newcomers, gpp_error *error);

// Coarsens the cells that refinement resolved, where the crystal is perfect again and the elements
// would show it well. If it finds any, it points *leaving at a flag for each owned atom that the
// host must delete, and else sets it to NULL.
gpp_status gpp_qc_coarsen(gpp_qc *qc, const gpp_refinement *criteria, const bool **leaving,
                          gpp_error *error);

// These show the last evaluation. The second gives this rank's share of the hidden atoms in and
// around a part of the sample, which last until the next call or refinement.
gpp_status gpp_qc_picture(gpp_qc *qc, const gpp_atom_values *values, gpp_vtu **vtu,
                          gpp_error *error);
gpp_status gpp_qc_list_hidden(gpp_qc *qc, double (*velocity)[3], const gpp_selection *selection,
                              gpp_newcomers *atoms, gpp_error *error);

#endif
