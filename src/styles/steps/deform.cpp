#include "steps/deform.h"

#include "host/versions.h"

#include "atom.h"
#include "domain.h"
#include "error.h"
#include "fix_deform.h"
#include "modify.h"
#include "update.h"

#include <array>
#include <cmath>
#include <utility>

using namespace LAMMPS_NS;

namespace {

struct Deformation : FixDeform {
  static int style_of(FixDeform *fix, int t) { return (fix->*(&Deformation::set))[3 + t].style; }

  static int &plans_flip(FixDeform *fix) { return fix->*(&Deformation::flip); }

  // Whether tilt t, of yz, xz and xy, is a given function of time.
  static bool prescribes(FixDeform *fix, int t) {
    const int kind = style_of(fix, t);
    return kind != NONE && kind <= VARIABLE;
  }

  // The tilts at the present step, as if the box had never flipped.
  static std::array<double, 3> tilts(FixDeform *fix, const Update *update) {
    gpp::DeformOf2026<FixDeform>::set_clock(fix, update, 0);
    (fix->*(&Deformation::apply_strain))();
    const Set *sets = fix->*(&Deformation::set);
    return {sets[3].tilt_target, sets[4].tilt_target, sets[5].tilt_target};
  }
};

} // namespace

void gpp::cancel_flip(Fix *fix) {
  fix->next_reneighbor = -1;
  if (auto *deform = dynamic_cast<FixDeform *>(fix)) Deformation::plans_flip(deform) = 0;
}

void gpp::lead_tilts(LAMMPS *lmp, Fix *fix, bigint since) {
  auto *deform = dynamic_cast<FixDeform *>(fix);
  for (int t = 0; deform && t < 3; t++)
    if (DeformOf2026<FixDeform>::accumulates(Deformation::style_of(deform, t), 0))
      lmp->error->all(FLERR, "Fix {} ({}): erate/rescale needs every timestep of MD; use erate",
                      fix->id, fix->style);
  if (!deform || !(Deformation::prescribes(deform, 0) || Deformation::prescribes(deform, 1) ||
                   Deformation::prescribes(deform, 2)))
    return;
  lmp->modify->clearstep_compute();
  const bigint present = std::exchange(lmp->update->ntimestep, since);
  lmp->update->eflag_global = lmp->update->vflag_global = since;
  const std::array<double, 3> before = Deformation::tilts(deform, lmp->update);
  lmp->update->eflag_global = lmp->update->vflag_global = lmp->update->ntimestep = present;
  const std::array<double, 3> after = Deformation::tilts(deform, lmp->update);

  Domain *domain = lmp->domain;
  const std::array<double *, 3> tilts = {&domain->yz, &domain->xz, &domain->xy};
  const int remapped = deform->remapflag == Domain::X_REMAP ? lmp->atom->nlocal : 0;
  for (int t = 0; t < 3; t++) {
    const double change = after[t] - before[t], period = t == 0 ? domain->yprd : domain->xprd;
    if (!Deformation::prescribes(deform, t) || std::abs(change) < period / 4) continue;
    domain->x2lamda(remapped, fix->groupbit);
    *tilts[t] += change;
    domain->set_global_box();
    domain->set_local_box();
    domain->lamda2x(remapped, fix->groupbit);
  }
}
