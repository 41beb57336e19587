#include "steps/free_body.h"

#include "host/computes.h"
#include "packets/atom_vec_gpp.h"
#include "pair/pair_gpp.h"

#include "error.h"

#include <utility>

using namespace LAMMPS_NS;

namespace {

// A net force below this part of the loads' norm is the rounding of the user's numbers.
constexpr double BALANCED = 1e-4;
// Sums that differ by less than this part are the same.
constexpr double ROUNDING = 1e-9;
// Of an atom; a constraint that is only slightly slanted holds it by less than a whole one.
constexpr double NONE_HELD = 1e-3;
// In spacings: the body is shifted in such steps, so that it meets a wall before it is through it.
constexpr double SHIFT = 0.1;

} // namespace

gpp::FreeBody::FreeBody(LAMMPS *lmp, Loads &loads, std::function<void()> constrain,
                        std::function<double()> extent)
    : Pointers(lmp), loads(loads), constrain(std::move(constrain)), extent(std::move(extent)) {}

gpp::FreeBody::Sums gpp::FreeBody::sum_forces(double test) {
  std::fill_n(atom->f[0], 3 * static_cast<std::size_t>(atom->nlocal), test);
  loads.apply_forces(0);
  constrain();
  Sums sums{};
  for (int i = 0; i < atom->nlocal; i++)
    for (int c = 0; c < 3; c++) {
      sums[c] += atom->f[i][c];
      sums[SQUARES] += atom->f[i][c] * atom->f[i][c];
      sums[SIZES] += std::abs(atom->f[i][c]);
    }
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), sums.size(), MPI_DOUBLE, MPI_SUM, world);
  return sums;
}

// A body that was free before is only shifted once, to see whether it has come to a load since.
bool gpp::FreeBody::meets_no_load(int c, double direction, const Sums &sums) {
  const double step = SHIFT * PairGPP::required_by(lmp, "GPP")->scales()->spacing;
  const double furthest = was_free[c] ? step : extent();
  std::vector<double> places(atom->nlocal);
  for (int i = 0; i < atom->nlocal; i++) places[i] = atom->x[i][c];
  bool is_same = true;
  for (int n = 1; is_same && n * step <= furthest; n++) {
    for (int i = 0; i < atom->nlocal; i++)
      atom->x[i][c] = places[i] + std::copysign(n * step, direction);
    forget_results(lmp);
    is_same = std::abs(sum_forces(0)[c] - sums[c]) <= ROUNDING * sums[SIZES];
  }
  for (int i = 0; i < atom->nlocal; i++) atom->x[i][c] = places[i];
  forget_results(lmp);
  return was_free[c] = is_same;
}

// Zeroes the components of a direction in which the body is not free. Without one it takes that of
// the net force.
std::array<double, 3> gpp::FreeBody::free_part(const double *direction) {
  const std::vector<double> forces(atom->f[0],
                                   atom->f[0] + 3 * static_cast<std::size_t>(atom->nlocal));
  const Sums sums = sum_forces(0);
  summed_load = sums[SIZES];
  const double size = std::sqrt(sums[SQUARES]), test = size > 0 ? size : 1;
  const Sums tested = sum_forces(test);
  std::array<double, 3> part{};
  for (int c = 0; c < 3; c++) {
    const double wished = direction                             ? direction[c]
                          : std::abs(sums[c]) > BALANCED * size ? sums[c]
                                                                : 0;
    // One atom that is held takes a whole test force out of the sum.
    const double held = static_cast<double>(atom->natoms) - (tested[c] - sums[c]) / test;
    if (wished != 0 && std::abs(held) < NONE_HELD && meets_no_load(c, wished, sums))
      part[c] = wished;
  }
  std::copy(forces.begin(), forces.end(), atom->f[0]);
  return part;
}

std::array<double, 3> gpp::FreeBody::net_force() {
  summed_load = 0;
  return loads.has_stock_forces() ? free_part(nullptr) : std::array<double, 3>{};
}

void gpp::FreeBody::stop_where_held(double velocity[3]) {
  if (gpp_dot(velocity, velocity) > 0) std::copy_n(free_part(velocity).begin(), 3, velocity);
}

std::array<double, 3> gpp::FreeBody::acceleration() {
  std::array<double, 3> values = net_force();
  if (gpp_dot(values.data(), values.data()) == 0) return values;
  const gpp_packets packets = packets_of(atom);
  double mass = 0;
  for (int i = 0; i < atom->nlocal; i++) mass += gpp_packet_mass(&packets, i);
  MPI_Allreduce(MPI_IN_PLACE, &mass, 1, MPI_DOUBLE, MPI_SUM, world);
  for (double &value : values) value *= force->ftm2v / mass;
  return values;
}

void gpp::FreeBody::refuse_net_force(const std::string &command,
                                     const gpp_solver_settings &settings) {
  const std::array<double, 3> net = net_force();
  // The norm is least when all atoms share the net force equally.
  const auto atoms = static_cast<double>(atom->natoms);
  if (std::sqrt(gpp_dot(net.data(), net.data())) <=
      settings.tolerance * (settings.norm == GPP_NORM_TWO ? std::sqrt(atoms) : atoms))
    return;
  error->all(FLERR,
             "{}: the fixes put a net force of {:.6g} {:.6g} {:.6g} on a body that nothing holds, "
             "so it has "
             "no equilibrium. Make the forces cancel, or hold some atoms with fix setforce",
             command, net[0], net[1], net[2]);
}
