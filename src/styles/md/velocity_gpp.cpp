#include "md/velocity_gpp.h"

#include "host/core.h"
#include "host/keywords.h"
#include "host/lookup.h"
#include "host/value.h"
#include "md/fix_gpp_given.h"
#include "md/fix_gpp_md.h"
#include "md/stand_in.h"
#include "packets/atom_vec_gpp.h"

#include "atom.h"
#include "compute.h"
#include "domain.h"
#include "group.h"

#include <utility>

using namespace LAMMPS_NS;

namespace {

// Of the heat. Scripts scale by less to make up for MD's noise.
constexpr double SLIGHT_SCALING = 0.1;

} // namespace

// The stock command checks its own keywords.
VelocityGPP::Options VelocityGPP::read_options(LAMMPS *lmp, int narg, char **arg) {
  Options found;
  const int first = std::min(narg, 2);
  found.stock =
      gpp::Keywords(lmp, "Velocity")
          .add("equipartition",
               [&](const std::string &what, const std::string &value) {
                 found.equipartition = gpp::yes_or_no(lmp, what, value);
                 if (std::string(arg[1]) != "create" && std::string(arg[1]) != "scale")
                   lmp->error->all(FLERR, "{} is for create and scale, and not {}; remove it", what,
                                   arg[1]);
               })
          .take(narg - first, arg + first);
  gpp::Keywords(lmp, "Velocity")
      .flag("sum", found.sums)
      .flag("bias", found.keeps_bias)
      .add("temp",
           [&](const std::string & /*what*/, const std::string &id) { found.thermometer_id = id; })
      .add("rigid", [](const std::string & /*what*/, const std::string & /*id*/) {})
      .take(static_cast<int>(found.stock.size()), found.stock.data());
  found.stock.insert(found.stock.begin(), arg, arg + first);
  return found;
}

std::vector<char *> VelocityGPP::stock_arguments(LAMMPS *lmp, int narg, char **arg) {
  return read_options(lmp, narg, arg).stock;
}

void VelocityGPP::call_stock() {
  Velocity::command(static_cast<int>(options.stock.size()), options.stock.data());
}

Compute *VelocityGPP::find_thermometer() const {
  Compute *compute = modify->get_compute_by_id(options.thermometer_id);
  if (!options.keeps_bias || !compute || !compute->tempbias) return nullptr;
  compute->init();
  compute->setup();
  return compute;
}

std::vector<double> VelocityGPP::find_bias() const {
  std::vector<double> bias(3 * static_cast<std::size_t>(atom->nlocal));
  Compute *thermometer = find_thermometer();
  if (!thermometer) return bias;
  double *velocities = atom->v[0];
  std::copy_n(velocities, bias.size(), bias.begin());
  thermometer->compute_scalar();
  thermometer->remove_bias_all();
  for (std::size_t n = 0; n < bias.size(); n++) bias[n] -= std::exchange(velocities[n], bias[n]);
  return bias;
}

double VelocityGPP::twice_thermal_energy() const {
  const std::vector<double> bias = find_bias();
  double sum = 0;
  for (std::size_t n = 0; n < bias.size(); n++)
    if (atom->mask[n / 3] & bit)
      sum += atom->mass[atom->type[n / 3]] * std::pow(atom->v[0][n] - bias[n], 2);
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, world);
  return sum;
}

void VelocityGPP::keep_heat(double part, double added) const {
  const gpp_packets packets = gpp::packets_of(atom);
  for (int i = 0; i < packets.count; i++) {
    if (!(atom->mask[i] & bit)) continue;
    packets.temperature[i] = part * packets.temperature[i] + added;
    packets.sigma[i] = packets.beta[i] = 0;
  }
}

void VelocityGPP::create(double temperature) {
  const gpp_packets packets = gpp::packets_of(atom);
  const int given_groups = FixGPPGiven::groups(lmp), index = group->find(options.stock[0]);
  if (const Compute *compute = modify->get_compute_by_id(options.thermometer_id);
      compute && group->count(compute->igroup) != group->count(index))
    error->all(FLERR,
               "Velocity create: compute {} is of group {}, so {} would not get this temperature; "
               "use a compute of the same group",
               compute->id, group->names[compute->igroup], options.stock[0]);
  FixGPPMD *md = FixGPPMD::install(lmp);
  if (options.sums) md->absorb_velocities();
  std::vector<double> means = find_bias();
  for (int i = 0; i < packets.count; i++)
    for (int c = 0; c < 3; c++) {
      if (gpp_velocity_is_heat(&packets, i, atom->v[i])) means[3 * i + c] = 0;
      else if (options.sums && ((atom->mask[i] & given_groups) || md->holds.keeps(i, c)))
        means[3 * i + c] = atom->v[i][c];
    }
  const std::vector<int> thermal = gpp::thermal_components(lmp, find_thermometer(), bit);
  call_stock();

  // MD shares the new kinetic energy with the potential, which keeps the heat that it has.
  const bool shares = options.equipartition.value_or(false);
  for (int i = 0; i < packets.count && shares && !options.sums; i++)
    if ((atom->mask[i] & bit) && gpp_packet_is_point(&packets, i)) packets.temperature[i] = 0;
  keep_heat(options.sums ? 1 : shares ? 0.5 : 0, shares ? temperature / 2 : temperature);
  md->equipartitions = shares;
  md->has_unshared_heat = !options.equipartition && temperature > 0;
  const double share = FixGPPMD::share_among(static_cast<double>(group->count(index)));
  for (int i = 0; i < packets.count; i++) {
    if (!(atom->mask[i] & bit)) continue;
    gpp_velocity_show_heat(&packets, i, share, md->key_of(i), atom->v[i]);
    for (int c = 0; c < 3; c++)
      atom->v[i][c] = means[3 * i + c] + (thermal[i] >> c & 1) * atom->v[i][c];
  }
}

void VelocityGPP::scale_heat(FixGPPMD *md) {
  const double before = twice_thermal_energy();
  call_stock();
  const double ratio = before > 0 ? twice_thermal_energy() / before : 1;
  const bool shares = options.equipartition.value_or(md->equipartitions);
  md->equipartitions = shares;
  if (options.equipartition || shares) md->has_unshared_heat = false;
  else if (std::abs(ratio - 1) > SLIGHT_SCALING) md->has_unshared_heat = true;
  const gpp_packets packets = gpp::packets_of(atom);
  for (int i = 0; i < packets.count && shares && ratio > 0; i++) {
    if (!(atom->mask[i] & bit) || packets.temperature[i] == 0) continue;
    const double part = (1 + !gpp_packet_is_point(&packets, i) / ratio) / 2; // see create
    packets.temperature[i] *= part;
    for (int c = 0; c < 3; c++)
      if (!md->holds.keeps(i, c)) atom->v[i][c] *= std::sqrt(part);
  }
  keep_heat(ratio, 0);
}

// Velocities that stand for heat have no momentum, whatever their signs add up to.
void VelocityGPP::zero() {
  const gpp_packets packets = gpp::packets_of(atom);
  std::vector<double> heat(3 * static_cast<std::size_t>(packets.count));
  for (std::ptrdiff_t i = 0; i < packets.count; i++)
    if (gpp_velocity_is_heat(&packets, static_cast<int>(i), atom->v[i]))
      std::swap_ranges(atom->v[i], atom->v[i] + 3, heat.begin() + 3 * i);
  call_stock();
  for (std::size_t n = 0; n < heat.size(); n++) atom->v[0][n] += heat[n];
}

void VelocityGPP::command(int narg, char **arg) {
  options = read_options(lmp, narg, arg);
  if (options.stock.size() < 3 || !domain->box_exist || group->find(arg[0]) < 0)
    return call_stock();
  AtomVecGPP::required_by(lmp, "Velocity");
  const std::string action = arg[1];
  bit = group->bitmask[group->find(arg[0])];
  const bool scales = action == "scale";
  atom->check_mass(FLERR);
  const bool heats = scales || action == "create";
  const double target =
      heats ? gpp::Value(lmp, "Velocity " + action, arg[2], gpp::Value::NOT_NEGATIVE).constant()
            : 0;
  // These replace the motion of a free body, which is not in its velocities.
  FixGPPMD *md = gpp::find_fix<FixGPPMD>(lmp);
  if (md && !scales && !options.sums) md->drift = {};
  if (action == "create") return create(target);
  if (md && action == "zero") return zero();
  if (md && scales) return scale_heat(md);
  call_stock();

  if (action == "set" || action == "ramp") FixGPPGiven::add(lmp, bit);
  // Without this fix, velocities are mean ones, as for fix gpp/dynamics.
  if (md && action == "set" && !options.sums && !std::count(arg + 2, arg + 5, std::string("NULL")))
    keep_heat(0, 0);
}
