// The stock computes that a pair style must refuse, each with a remedy.
#include "pair/pair_gpp.h"

#include "compute.h"
#include "compute_pressure.h"
#include "error.h"
#include "modify.h"
#include "neighbor.h"
#include "pair_hybrid.h"

#include <map>

using namespace LAMMPS_NS;

namespace {

struct PressureInsides : ComputePressure {
  static bool is_of_a_part(const Compute *compute) {
    const auto *pressure = dynamic_cast<const ComputePressure *>(compute);
    return pressure && pressure->*(&PressureInsides::pairhybridflag);
  }
};

[[noreturn]] void refuse(LAMMPS *lmp, const Compute *compute, const char *remedy) {
  lmp->error->all(FLERR,
                  "Pair_style {}: compute {} ({}) needs the forces of single pairs or of a "
                  "snapshot, which packets do not have; use {}",
                  lmp->force->pair_style, compute->id, compute->style, remedy);
}

} // namespace

// Stock LAMMPS refuses most of these too, but names no remedy.
void PairGPP::refuse_computes() const {
  constexpr const char *stresses = "compute stress/atom, summed over chunks";
  const std::map<std::string, const char *> remedies = {
      {"centroid/stress/atom", "compute stress/atom"},
      {"group/group", "compute reduce on the forces or on compute pe/atom"},
      {"hma", "compute gpp, whose averages have no noise"},
      {"pair/local", "compute property/local for the pairs, or compute pe/atom"},
      {"pressure/cylinder", stresses},
      {"stress/cartesian", stresses},
      {"stress/cylinder", stresses},
      {"stress/mop", stresses},
      {"stress/mop/profile", stresses},
      {"stress/spherical", stresses}};
  for (const Compute *compute : host->modify->get_compute_list())
    if (remedies.count(compute->style)) refuse(host, compute, remedies.at(compute->style));
  for (const Compute *compute : host->modify->get_compute_by_style("/tally$"))
    refuse(host, compute, "compute reduce on the forces, pe/atom or stress/atom");
  const bool is_hybrid = utils::strmatch(host->force->pair_style, "^hybrid"),
             has_parts = dynamic_cast<PairHybrid *>(self);
  for (const Compute *compute : host->modify->get_compute_list()) {
    const std::string style = compute->style;
    const bool wants_pressure = PressureInsides::is_of_a_part(compute);
    if ((style == "pair" && is_hybrid) || (style == "ti" && has_parts) || wants_pressure)
      host->error->all(FLERR,
                       "{}: compute {} ({}) needs the {} of one part, but the parts are averaged "
                       "together; use {}, or MD",
                       command(), compute->id, style, wants_pressure ? "pressure" : "energy",
                       wants_pressure ? "its keyword pair" : "compute pe/atom");
  }
}

void PairGPP::check_born_matrix() const {
  for (Compute *compute : host->modify->get_compute_by_style("^born/matrix"))
    if (host->neighbor->find_request(compute))
      refuse(host, compute, "the stresses under small strains, as in examples/elastic");
}
