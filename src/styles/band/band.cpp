#include "band/band.h"

#include "host/replicas.h"
#include "packets/participant.h"

#include "REPLICA/fix_neb.h"
#include "atom.h"
#include "error.h"
#include "min.h"
#include "modify.h"

#include <cfloat>

using namespace LAMMPS_NS;

namespace {

// An explicit instantiation is the one place where C++ lets a private member be named.
double **tangent_of(const FixNEB &fix);
double spring_of(const FixNEB &fix);
bool is_chained(const FixNEB &fix);
bool has_free_end(const FixNEB &fix, bool first);
template <auto tangent, auto spring, auto mode, auto free_first, auto free_last, auto level_last>
struct Members {
  friend double **tangent_of(const FixNEB &fix) { return fix.*tangent; }
  friend double spring_of(const FixNEB &fix) { return fix.*spring; }
  friend bool is_chained(const FixNEB &fix) { return fix.*mode == 0; }
  friend bool has_free_end(const FixNEB &fix, bool first) {
    return first ? fix.*free_first : fix.*free_last || fix.*level_last;
  }
};
template struct Members<&FixNEB::tangent, &FixNEB::kspring, &FixNEB::neb_mode, &FixNEB::FreeEndIni,
                        &FixNEB::FreeEndFinal, &FixNEB::FreeEndFinalWithRespToEIni>;

// The neb command has checked that there is one. The host may lack the class, so nothing links to
// it.
const FixNEB &fix_neb(const LAMMPS *lmp) {
  return *static_cast<const FixNEB *>(lmp->modify->get_fix_by_style("^neb$").front());
}

} // namespace

int gpp::climber_of_band(const LAMMPS *lmp) { return fix_neb(lmp).rclimber; }

double gpp::energy_in_band(const LAMMPS *lmp) { return fix_neb(lmp).veng; }

bool gpp::band_has_converged(const LAMMPS *lmp) {
  const int reason = lmp->update->minimize->stop_condition;
  return reason == Min::ETOL || reason == Min::FTOL;
}

void gpp::Band::attach() {
  if (climber_of_band(lmp) < 0) band = {};
  const Traits traits = joint_traits(lmp);
  if (largest_of_replicas(lmp, traits.adds_atoms) > 0)
    error->all(FLERR,
               "Neb: adapt would give each replica its own mesh; give fix gpp/qc again without "
               "adapt, on a mesh that resolves the whole path");
  // Each atom's ID with its site, in a sum that no order of the atoms changes.
  bigint digest = 0;
  const std::vector<Participant *> all = participants(lmp);
  for (int i = 0; i < atom->nlocal; i++) {
    uint64_t own = gpp_hash(atom->tag[i]);
    for (const Participant *participant : all) own += participant->site_of(i);
    digest += static_cast<bigint>(gpp_hash(own) >> 32);
  }
  MPI_Allreduce(MPI_IN_PLACE, &digest, 1, MPI_LMP_BIGINT, MPI_SUM, world);
  const auto own = static_cast<double>(digest % (bigint(1) << 53));
  if (largest_of_replicas(lmp, own) != -largest_of_replicas(lmp, -own))
    error->all(
        FLERR,
        "Neb: the replicas differ in their atom IDs or their mesh; build the same sample in each");
}

gpp_band *gpp::Band::describe() {
  const FixNEB &fix = fix_neb(lmp);
  band.all.context = universe;
  band.all.sum = [](void *all, double *values, int count) {
    MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM,
                  static_cast<Universe *>(all)->uworld);
  };
  band.all.max = [](void *all, double *values, int count) {
    MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_MAX,
                  static_cast<Universe *>(all)->uworld);
  };
  band.replica = universe->iworld;
  band.replicas = universe->nworlds;
  band.climber = fix.rclimber;
  const bool at_end = band.replica == 0 || band.replica == band.replicas - 1;
  const bool is_nudged = !at_end || has_free_end(fix, band.replica == 0);
  tangent.assign(atom->nlocal + 1, {});
  member.resize(atom->nlocal + 1);
  double pull = 0;
  for (int i = 0; i < atom->nlocal; i++) {
    member[i] = (atom->mask[i] & fix.groupbit) != 0;
    if (member[i] && is_nudged) std::copy_n(tangent_of(fix)[i], 3, tangent[i].data());
    pull += gpp_dot(tangent[i].data(), atom->f[i]);
  }
  MPI_Allreduce(MPI_IN_PLACE, &pull, 1, MPI_DOUBLE, MPI_SUM, world);
  band.member = member.data();
  band.tangent = reinterpret_cast<const double(*)[3]>(tangent.data());

  const double spacing =
      std::max(at_end ? fix.plen + fix.nlen : (fix.plen + fix.nlen) / 2, DBL_MIN);
  band.chained = is_chained(fix);
  band.spring = band.chained ? 2 * spring_of(fix) : spring_of(fix) / (2 * spacing);
  const double slope = fix.gradlen > 0 ? std::abs(fix.dottangrad) * fix.gradlen : 0;
  band.tension = !is_nudged || band.replica == band.climber
                     ? 0
                     : std::max(DBL_MIN, (slope + std::abs(pull)) / spacing);
  return &band;
}
