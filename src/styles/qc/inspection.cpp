#include "qc/inspection.h"

#include "host/computes.h"
#include "pair/fix_gpp_lists.h"
#include "pair/fix_gpp_state.h"
#include "pair/pair_gpp.h"
#include "qc/fix_gpp_qc.h"

#include "atom.h"
#include "compute.h"
#include "error.h"
#include "modify.h"
#include "update.h"

#include <algorithm>

using namespace LAMMPS_NS;

gpp_qc *gpp::inspect_mesh(LAMMPS *lmp, const std::string &command) {
  FixGPPQC *qc = FixGPPQC::find(lmp);
  if (!qc || !qc->has_core() || !PairGPP::required_by(lmp, command)->is_tabulated())
    lmp->error->all(FLERR,
                    "{} needs fix gpp/qc, and a run after it with this potential; run 0 will do",
                    command);
  const Atom *atom = lmp->atom;
  const std::vector<double> forces(atom->f[0],
                                   atom->f[0] + 3 * static_cast<std::ptrdiff_t>(atom->nlocal));
  // Within run every, that would have fix deform start afresh.
  const std::vector<Compute *> &computes = lmp->modify->get_compute_list();
  if (lmp->update->whichflag == 0 ||
      std::any_of(computes.begin(), computes.end(),
                  [](const Compute *own) { return !own->is_initialized(); }))
    initialise_quietly(lmp);
  FixGPPLists *lists = FixGPPLists::install(lmp);
  lists->rebuild_alone(false);
  FixGPPState::install(lmp)->tally();
  std::copy(forces.begin(), forces.end(), atom->f[0]);
  lists->invalidate();
  forget_results(lmp);
  return qc->core;
}
