#include "band/fix_gpp_rate.h"

#include "band/band.h"
#include "host/replicas.h"
#include "packets/atom_vec_gpp.h"

#include "atom.h"
#include "error.h"
#include "force.h"
#include "min.h"

#include <cfloat>

using namespace LAMMPS_NS;

namespace {
constexpr const char *COMMAND = "Fix gpp/rate";
// What a replica tells the others. The probes' samples follow.
enum { ENERGY, CORRECTION, FREQUENCY, SAMPLES };
} // namespace

FixGPPRate::FixGPPRate(LAMMPS *lmp, int narg, char **arg)
    : Fix(lmp, narg, arg), phonons(lmp, COMMAND, 128) {
  for (int n = 3; n < narg; n += 2)
    if (!phonons.take_keyword(arg[n], n + 1 < narg ? arg[n + 1] : "missing"))
      error->all(FLERR, "{}: unknown keyword {}; use probes or seed", COMMAND, arg[n]);
  if (universe->nworlds < 3)
    error->all(FLERR, "{} needs neb with at least 3 replicas, not {}; start LAMMPS with -partition",
               COMMAND, universe->nworlds);
  vector_flag = global_freq = 1;
  extvector = 0;
  size_vector = VALUES;
}

void FixGPPRate::init() {
  phonons.check();
  if (gpp::in_band(lmp)) values.fill(0);
}

// The one temperature of the group, in all replicas.
double FixGPPRate::find_temperature() const {
  const gpp_packets packets = gpp::packets_of(atom);
  double coldest = DBL_MAX, hottest = 0;
  for (int i = 0; i < packets.count; i++) {
    if (!(atom->mask[i] & groupbit)) continue;
    coldest = std::min(coldest, packets.closure[i] == GPP_ISOTHERMAL ? packets.temperature[i] : 0);
    hottest = std::max(hottest, packets.temperature[i]);
  }
  coldest = -gpp::largest_of_replicas(lmp, -coldest);
  hottest = gpp::largest_of_replicas(lmp, hottest);
  if (!(hottest > 0 && hottest - coldest <= 1e-9 * hottest))
    error->all(FLERR,
               "{}: the group is held at temperatures from {:.6} to {:.6}, and a rate needs one "
               "above zero; put all of it under one fix gpp/isothermal",
               COMMAND, std::min(coldest, hottest), hottest);
  return hottest;
}

// Both replicas have the same probes, so most of their noise cancels.
void FixGPPRate::cross(const std::vector<double> &start, const std::vector<double> &top,
                       double temperature, double *result) const {
  const double thermal = force->boltz * temperature;
  const int probes = phonons.probes;
  double mean = 0, scatter = 0;
  for (int n = SAMPLES; n < SAMPLES + probes; n++) mean += (top[n] - start[n]) / probes;
  for (int n = SAMPLES; n < SAMPLES + probes; n++) scatter += std::pow(top[n] - start[n] - mean, 2);
  result[BARRIER] = top[ENERGY] - start[ENERGY];
  result[PREFACTOR] = top[FREQUENCY] * std::exp((start[CORRECTION] - top[CORRECTION]) / thermal);
  result[RATE] = result[PREFACTOR] * std::exp(-result[BARRIER] / thermal);
  result[ERROR] = probes ? std::sqrt(scatter / (probes - 1) / probes) / thermal : 0;
}

void FixGPPRate::post_run() {
  if (!gpp::in_band(lmp) || gpp::climber_of_band(lmp) < 0) return;
  const int climber = gpp::climber_of_band(lmp), last = universe->nworlds - 1,
            own = universe->iworld;
  if (climber == 0 || climber == last)
    error->all(FLERR,
               "{}: replica {} is an end of the band and its highest, so it shows no barrier; "
               "lower the load, use more replicas, or end the path nearer to its start",
               COMMAND, climber + 1);
  if (update->minimize->niter == 0 || !gpp::band_has_converged(lmp))
    error->all(FLERR,
               "{}: the climbing replica has not reached the saddle; give neb more climbing steps, "
               "or more replicas",
               COMMAND);
  const double temperature = find_temperature();
  std::vector<double> facts;
  if (own == 0 || own == climber || own == last) {
    gpp::Band band(lmp);
    const gpp_phonon_result result =
        phonons.find(groupbit, own == climber, band.describe()->tangent);
    // The series behind c takes every mode for stable, so both states go without it.
    facts = {gpp::energy_in_band(lmp), result.correction + result.anharmonic + result.rigid,
             result.frequency};
    facts.insert(facts.end(), phonons.samples.begin(), phonons.samples.end());
  }
  const std::vector<double> top = gpp::from_replica(lmp, climber, facts);
  for (const int end : {0, last}) {
    double *result = values.data() + (end ? REVERSE : 0);
    cross(gpp::from_replica(lmp, end, facts), top, temperature, result);
    gpp::tell_universe(lmp, fmt::format("GPP: {} rate at T = {:.6g}: {:.4g} +- {:.0f} %, from the "
                                        "barrier {:.5g} and the prefactor {:.4g}\n",
                                        end ? "reverse" : "forward", temperature, result[RATE],
                                        100 * result[ERROR], result[BARRIER], result[PREFACTOR]));
  }
  constexpr double lowest_barrier = 3; // in kB·T
  if (values[BARRIER] < lowest_barrier * force->boltz * temperature)
    gpp::tell_universe(lmp, fmt::format("WARNING: {}: the barrier is below {} kB T, where "
                                        "transition-state theory fails; use MD\n",
                                        COMMAND, lowest_barrier));
}
