#include "md/pressures.h"

#include "atom.h"
#include "compute_pressure.h"
#include "compute_stress_atom.h"
#include "domain.h"
#include "fix.h"
#include "force.h"
#include "modify.h"

#include <algorithm>
#include <array>

using namespace LAMMPS_NS;

namespace {

// The stock computes count the virial of GPP_MD with the fixes. Its diagonal is the vibrations'
// share of the pair style's virial. The rest cancels the kinetic part, which only the velocities'
// signs give a shear.
class Parts {
public:
  Parts(int narg, char **arg) {
    const auto has = [&](const std::string &word) {
      return narg == 4 || std::count(arg + 4, arg + narg, word) > 0;
    };
    const int pair = has("pair") || has("virial"), fix = has("fix") || has("virial");
    for (int c = 0; c < 6; c++) missing[c] = (c < 3 ? pair : has("ke")) - fix;
  }
  // The fix, if the stock result lacks any of it.
  const Fix *source(const Modify *modify) const {
    return missing == std::array<int, 6>{} ? nullptr : modify->get_fix_by_id("GPP_MD");
  }
  std::array<int, 6> missing{}; // times that virial
};

class Pressure : public ComputePressure {
public:
  Pressure(LAMMPS *lmp, int narg, char **arg) : ComputePressure(lmp, narg, arg), parts(narg, arg) {}

  double compute_scalar() override {
    ComputePressure::compute_scalar();
    const std::array<double, 6> rest = find_rest();
    return scalar += (rest[0] + rest[1] + rest[2]) / 3;
  }
  void compute_vector() override {
    ComputePressure::compute_vector();
    const std::array<double, 6> rest = find_rest();
    for (int c = 0; c < 6; c++) vector[c] += rest[c];
  }

private:
  Parts parts;

  std::array<double, 6> find_rest() const {
    std::array<double, 6> rest{};
    const Fix *md = parts.source(modify);
    if (!md) return rest;
    for (int c = 0; c < 6; c++) rest[c] = parts.missing[c] * md->virial[c] * inv_volume * nktv2p;
    MPI_Allreduce(MPI_IN_PLACE, rest.data(), 6, MPI_DOUBLE, MPI_SUM, world);
    return rest;
  }
};

class StressAtom : public ComputeStressAtom {
public:
  StressAtom(LAMMPS *lmp, int narg, char **arg)
      : ComputeStressAtom(lmp, narg, arg), parts(narg, arg) {}

  void compute_peratom() override {
    ComputeStressAtom::compute_peratom();
    const Fix *md = parts.source(modify);
    for (int i = 0; md && md->vatom && i < atom->nlocal; i++)
      for (int c = 0; c < 6 && (atom->mask[i] & groupbit); c++)
        array_atom[i][c] -= force->nktv2p * parts.missing[c] * md->vatom[i][c];
  }

private:
  Parts parts;
};

template <class Style> Compute *create(LAMMPS *lmp, int narg, char **arg) {
  return new Style(lmp, narg, arg);
}

} // namespace

void gpp::adapt_pressures(LAMMPS *lmp) {
  (*lmp->modify->compute_map)["pressure"] = create<Pressure>;
  (*lmp->modify->compute_map)["stress/atom"] = create<StressAtom>;
}
