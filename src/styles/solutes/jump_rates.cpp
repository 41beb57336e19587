#include "solutes/jump_rates.h"

#include "host/errors.h"
#include "host/fix_gpp_log.h"
#include "pair/pair_gpp.h"

#include "comm.h"
#include "error.h"

using namespace LAMMPS_NS;

namespace {

// A rate that was found follows Arrhenius's law within this part of its temperature.
constexpr double TEMPERATURE_RANGE = 0.1;
// In kB·T. Below this barrier transition-state theory fails.
constexpr double LOWEST_BARRIER = 3;
// Links that are this much longer than the jump in the mean include a further shell.
constexpr double LONGER = 1.03;
// Surroundings with more asymmetry than this are no bulk.
constexpr double MOST_ASYMMETRY = 0.1;

} // namespace

int gpp::JumpRates::read_type(const std::string &keyword, const char *text) const {
  const int type = species(lmp, command + " " + keyword, text);
  if (type == GPP_VACANCY)
    error->all(FLERR, "{} {}: a vacancy moves as atoms jump into it; name their type", command,
               keyword);
  return type;
}

int gpp::JumpRates::read(int narg, char **arg) {
  const std::string keyword = arg[0], what = command + " " + keyword;
  const int count = keyword == "rate" ? 3 : 4;
  if (narg < count)
    error->all(FLERR, "{} needs a type and {}", what,
               keyword == "rate" ? "its rate; write, say: rate 1 1e-3"
                                 : "its barrier and prefactor; write, say: barrier 1 0.7 10");
  const Given own = {Value(lmp, what, arg[count - 1], Value::NOT_NEGATIVE),
                     Value(lmp, what, keyword == "rate" ? "0" : arg[2], Value::NOT_NEGATIVE)};
  if (!given.emplace(read_type(keyword, arg[1]), own).second)
    error->all(FLERR, "{} gives type {} a second rate; give one rate or one barrier", what, arg[1]);
  return count;
}

unsigned gpp::JumpRates::find_types(const gpp_diffuser &diffuser) {
  gpp_group_types group{};
  call(lmp, command, gpp_find_group_types, &diffuser,
       PairGPP::required_by(lmp, command)->scales()->spacing, &group);
  hosts = group.hosts;
  unsigned types = (group.present & ~group.hosts) | diffuser.types;
  for (const auto &[type, own] : given) {
    const bool stays = own.prefactor.is_constant() && own.prefactor.constant() == 0;
    types = stays ? types & ~(1U << type) : types | 1U << type;
  }
  if (types & group.hosts)
    error->all(FLERR,
               "{}: type {} would jump between lattice sites and interstitial sites; use one fix "
               "for each kind of site, on its own group",
               command, __builtin_ctz(types & group.hosts));
  if (diffuser.types & ~types)
    error->all(FLERR, "{}: type {} has a reservoir and the rate 0; give it a rate", command,
               __builtin_ctz(diffuser.types & ~types));
  if (group.hosts)
    say_once(lmp, "the group of fix gpp/diffuse has interstitial sites, so the lattice's own atoms "
                  "stay where they are");
  return types;
}

void gpp::JumpRates::find(const gpp_diffuser &diffuser, int type, double temperature) {
  const gpp_site_request request = PairGPP::required_by(lmp, command)->site_request(command);
  gpp_bulk_rate bulk{};
  call(lmp, command, gpp_find_bulk_rate, &diffuser, &request.body.box, &request.model, type, &bulk);
  found.at(type) = {bulk.rate, temperature};
  const double height = bulk.rate.barrier / (diffuser.packets.units.boltzmann * bulk.temperature);
  if (comm->me == 0)
    utils::logmesg(
        lmp,
        "{}: at T = {:.6g} type {} jumps over {:.4g} at the rate {:.4g}, from the barrier "
        "{:.4g} and the prefactor {:.4g}\n",
        command, bulk.temperature, type, bulk.length, bulk.rate.prefactor * std::exp(-height),
        bulk.rate.barrier, bulk.rate.prefactor);
  const char *reason =
      height < LOWEST_BARRIER ? "its barrier is below 3 kB T, where transition-state theory fails; "
                                "give a rate from MD"
      : bulk.mean_length > LONGER * bulk.length
          ? "the cutoff also links farther sites, which get the same rate; lower the cutoff"
      : bulk.asymmetry > MOST_ASYMMETRY
          ? "the group has no bulk to find it in; give a rate from a larger crystal"
          : nullptr;
  if (reason)
    warn_once(lmp,
              fmt::format("{}: the rate of type {} may be wrong, as {}", command, type, reason));
}

void gpp::JumpRates::update(const gpp_diffuser &diffuser) {
  std::array<double, 2> sums{};
  for (int i = 0; i < diffuser.atoms.owned; i++) {
    if (!gpp_diffuses(&diffuser, i)) continue;
    sums[0] += diffuser.packets.temperature[i];
    sums[1]++;
  }
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), 2, MPI_DOUBLE, MPI_SUM, world);
  const double temperature = sums[0] / sums[1];
  for (int type = 1; type < GPP_COLUMNS && sums[1] > 0; type++) {
    gpp_jump_rate &rate = rates.at(type) = {};
    const auto own = given.find(type);
    if (own != given.end()) {
      rate = {own->second.prefactor.scalar(), own->second.barrier.scalar()};
    } else if (diffuser.types >> type & 1) {
      if (std::abs(found.at(type).temperature - temperature) > TEMPERATURE_RANGE * temperature)
        find(diffuser, type, temperature);
      rate = found.at(type).rate;
    }
    at_mean_temperature.at(type) =
        rate.prefactor * std::exp(-rate.barrier / (diffuser.packets.units.boltzmann * temperature));
  }
}
