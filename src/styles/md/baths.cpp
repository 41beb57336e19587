#include "md/baths.h"

#include "heat/fix_gpp_onsager.h"
#include "host/box.h"
#include "host/errors.h"
#include "host/fix_gpp_log.h"
#include "host/lookup.h"
#include "md/stand_in.h"
#include "pair/pair_gpp.h"
#include "qc/fix_gpp_qc.h"

#include "compute.h"
#include "fix_viscous.h"

using namespace LAMMPS_NS;

namespace {

constexpr const char *COMMAND = "Run_style verlet/gpp";
// Grips seldom hold a fifth of a sample.
constexpr double MUCH_HOTTER = 1.25;
constexpr double SAME_TARGET = 1e-9; // relative

struct ViscousInsides : FixViscous {
  static double drag(const FixViscous *fix, int type) {
    return (fix->*(&ViscousInsides::gamma))[type];
  }
};

} // namespace

// At which fix viscous takes the kinetic energy of each atom.
std::vector<double> gpp::Baths::damping_rates() const {
  std::vector<double> rates(atom->nlocal);
  for (const FixViscous *fix : find_fixes<FixViscous>(lmp))
    for (int i = 0; i < atom->nlocal; i++)
      if (atom->mask[i] & fix->groupbit)
        rates[i] +=
            2 * force->ftm2v * ViscousInsides::drag(fix, atom->type[i]) / atom->mass[atom->type[i]];
  return rates;
}

// Momentum goes at half the rate of the energy. Fix momentum leaves half a period's worth of it.
double gpp::Baths::friction() const {
  std::vector<double> rates = damping_rates();
  for (const StandIn *stand_in : find_fixes<StandIn>(lmp))
    for (int i = 0; i < atom->nlocal && stand_in->thermostats() && !stand_in->steers(); i++)
      if (atom->mask[i] & stand_in->fix->groupbit) rates[i] += stand_in->rate(atom->type[i]);
  std::array<double, 2> sums{};
  const gpp_packets packets = packets_of(atom);
  for (int i = 0; i < atom->nlocal; i++) {
    const double mass = gpp_packet_mass(&packets, i);
    sums = {sums[0] + mass * rates[i] / 2, sums[1] + mass};
  }
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), 2, MPI_DOUBLE, MPI_SUM, world);
  double rate = sums[0] / sums[1];
  for (const Fix *fix : modify->get_fix_by_style("^momentum$"))
    rate += 2 / (fix->nevery * update->dt);
  return rate;
}

// A thermostat that steers a measured temperature makes up for the held atoms in that measure.
double gpp::Baths::excess_of(const StandIn &thermostat) const {
  const Compute *thermometer = thermostat.thermometer();
  if (!thermostat.steers() || !thermometer) return 1;
  const std::vector<int> components = thermostat.components(thermometer->groupbit);
  const double *weight = packets_of(atom).weight;
  std::array<double, 2> counts{}; // of all components, and of those that vibrate
  for (int i = 0; i < atom->nlocal; i++)
    for (int c = 0; c < 3; c++) {
      if (!(components[i] >> c & 1)) continue;
      counts[0] += weight[i];
      if (holds.vibrates(i) && !holds.keeps(i, c)) counts[1] += weight[i];
      else if (holds.has_free_sites(i)) counts[1] += weight[i] - 1;
    }
  MPI_Allreduce(MPI_IN_PLACE, counts.data(), 2, MPI_DOUBLE, MPI_SUM, world);
  if (counts[1] == 0 || counts[1] == counts[0]) return 1;
  if (counts[0] > MUCH_HOTTER * counts[1])
    warn_once(
        lmp,
        fmt::format("Fix {} ({}): the packets are {:.3} times as hot as its target, as in MD, "
                    "since the temperature that it steers counts what is held; leave that out "
                    "of its group, or give fix_modify a compute temp/partial",
                    thermostat.fix->id, thermostat.fix->style, counts[0] / counts[1]),
        fmt::format("great excess of {}", thermostat.fix->id));
  say_once(
      lmp,
      fmt::format(
          "the temperature that fix {} steers counts held atoms, so the others are {:.3} % above "
          "its target, as in MD",
          thermostat.fix->id, 100 * (counts[0] / counts[1] - 1)),
      fmt::format("excess of {}", thermostat.fix->id));
  return counts[0] / counts[1];
}

// This and the next say whether there is any such fix.
bool gpp::Baths::apply_thermostats(const gpp_packets &packets,
                                   const std::vector<double> &damping) const {
  // Of two thermostats with one target, the faster has its way.
  struct Claim {
    StandIn *owner;
    double target, excess, rate;
  };
  std::vector<Claim> claims;
  bool found = false;
  std::string fault;
  for (StandIn *stand_in : find_fixes<StandIn>(lmp)) {
    if (!stand_in->thermostats()) continue;
    found = true;
    claims.resize(packets.count);
    const std::vector<double> targets = stand_in->temperatures();
    const std::vector<int> acts = stand_in->components(stand_in->fix->groupbit);
    const double excess = excess_of(*stand_in);
    for (int i = 0; i < packets.count; i++) {
      if (!acts[i] || !holds.is_warm(i)) continue;
      Claim &claim = claims[i];
      const bool differs =
          claim.owner && std::abs(claim.target - targets[i]) > SAME_TARGET * targets[i];
      if ((packets.closure[i] != GPP_FIXED || differs) && fault.empty())
        fault = fmt::format("Atom {} is under fix {} ({}) and another thermostat or closure; use "
                            "groups that do not overlap, or thermostats with one target",
                            atom->tag[i], stand_in->fix->id, stand_in->fix->style);
      const double rate = stand_in->rate(atom->type[i]);
      if (!claim.owner || rate > claim.rate) claim = {stand_in, targets[i], excess, claim.rate};
      claim.rate += rate;
    }
  }
  raise_if_any(lmp, fault);
  for (int i = 0; i < packets.count && found; i++) {
    const Claim &claim = claims[i];
    if (!claim.owner) continue;
    const double settled = claim.excess * claim.target / (1 + damping[i] / claim.rate);
    claim.owner->heat_given += packets.weight[i] * gpp_packet_warming(&packets, i, settled).heat;
    gpp_packet_make_isothermal(&packets, i, settled);
  }
  return found;
}

bool gpp::Baths::apply_damping(const gpp_packets &packets,
                               const std::vector<double> &damping) const {
  if (!find_fix<FixViscous>(lmp)) return false;
  double slowest = INFINITY;
  for (int i = 0; i < packets.count; i++) {
    if (!(damping[i] > 0) || packets.closure[i] != GPP_FIXED || !holds.is_warm(i)) continue;
    if (packets.temperature[i] > 0) slowest = std::min(slowest, damping[i]);
    gpp_packet_make_isothermal(&packets, i, 0);
  }
  MPI_Allreduce(MPI_IN_PLACE, &slowest, 1, MPI_DOUBLE, MPI_MIN, world);
  say_once(lmp, "fix viscous is a bath at 0 K");
  // Half of the heat is kinetic.
  const double time = update->dt * static_cast<double>(update->nsteps),
               left = std::exp(-slowest * time / 2);
  if (time > 0 && left > 0.05)
    warn_once(lmp,
              fmt::format("{}: fix viscous takes all the heat at once, but is so weak that MD "
                          "would keep {:.0f} % "
                          "of it through this run; use a thermostat",
                          COMMAND, 100 * left),
              "weak damping");
  return true;
}

void gpp::Baths::spread(const gpp_packets &packets, const std::vector<gpp_heat_role> &roles) {
  PairGPP *pair = PairGPP::required_by(lmp, COMMAND);
  const std::vector<double> ones(static_cast<std::size_t>(atom->ntypes) * atom->ntypes, 1);
  gpp_conductor body{};
  body.atoms = pair->atoms();
  body.packets = packets;
  body.mask = atom->mask;
  body.group = body.bonded = 1;
  body.cutoff = std::min(GPP_NEAR * pair->scales()->spacing, pair->reach());
  body.types = atom->ntypes;
  body.coefficients = ones.data();
  if (FixGPPQC *qc = FixGPPQC::find(lmp)) {
    double conductivity = 0;
    qc->follow_atoms();
    call(lmp, COMMAND, gpp_qc_conduct, qc->core, &body, &conductivity);
  }
  call(lmp, COMMAND, gpp_steady_follow, &field, &body, roles.data());
  if (field.followers > 0)
    say_once(
        lmp,
        fmt::format(
            "{} atoms under no thermostat take the steady temperatures between those that are; "
            "fix gpp/onsager gives the transient",
            field.followers),
        "steady field");
}

void gpp::Baths::close(const gpp_packets &packets) {
  const std::vector<double> damping = damping_rates();
  const bool thermostats = apply_thermostats(packets, damping),
             damps = apply_damping(packets, damping);
  field.flows = false;
  if (!(thermostats || damps) || FixGPPOnsager::find(lmp)) return;

  std::vector<gpp_heat_role> roles(packets.count, GPP_INSULATOR);
  std::array<double, 3> extremes = {0, -INFINITY,
                                    0}; // any follower; the coldest bath, negated; the hottest
  for (int i = 0; i < packets.count; i++) {
    if (!holds.is_warm(i)) continue;
    if (packets.closure[i] == GPP_FIXED) {
      roles[i] = GPP_FOLLOWER;
      extremes[0] = 1;
    } else if (packets.closure[i] == GPP_ISOTHERMAL) {
      roles[i] = GPP_BATH;
      extremes[1] = std::max(extremes[1], -packets.temperature[i]);
      extremes[2] = std::max(extremes[2], packets.temperature[i]);
    }
  }
  MPI_Allreduce(MPI_IN_PLACE, extremes.data(), 3, MPI_DOUBLE, MPI_MAX, world);
  if (extremes[0] > 0 || extremes[2] > -extremes[1]) spread(packets, roles);
}
