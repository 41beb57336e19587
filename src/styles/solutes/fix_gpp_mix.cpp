#include "solutes/fix_gpp_mix.h"

#include "host/errors.h"
#include "host/fix_gpp_log.h"
#include "host/keywords.h"
#include "packets/atom_vec_gpp.h"
#include "pair/fix_gpp_lists.h"
#include "pair/pair_gpp.h"

#include "atom.h"
#include "error.h"
#include "update.h"

#include <algorithm>

using namespace LAMMPS_NS;

namespace {

constexpr const char *COMMAND = "Fix gpp/mix";
constexpr int MOST_STEPS = 500, MOST_ANCHORINGS = 20;
// In kB·T from equilibrium. Anchors that leave the sites nearer than this are the last. Further
// off, sites count as alike within up to so many times the tolerance, and at least the second
// before the atoms have come to rest.
constexpr double NEARLY = 0.05, ROUGHEST = 16, ROUGH = 4;
// Sites that block one another may keep a relaxation from ending, and an alloy that has ordered on
// the way is stable again. So the stability is also tested on the first of these steps, and then
// once in the second.
constexpr int EARLY_STEP = 3, TESTS_APART = 10;
// So it is when a mean share has changed by this, as on the way to another phase.
constexpr double LARGE_SHIFT = 0.25;

bool is_keyword(const std::string &word) {
  return word == "mu" || word == "anchor" || word == "tolerance" || word == "alike";
}

} // namespace

FixGPPMix::FixGPPMix(LAMMPS *lmp, int narg, char **arg)
    : Fix(lmp, narg, arg), survey(lmp, COMMAND, gpp::ANCHORS_ALIKE), mean_field(lmp, COMMAND) {
  // The atom style adds the occupancies when it finds this fix, since a constructor cannot add
  // fixes.
  AtomVecGPP::required_by(lmp, COMMAND)->check_occupancies(COMMAND);
  int next = 3;
  for (; next < narg && !is_keyword(arg[next]); next++)
    trade.species |= 1U << gpp::species(lmp, COMMAND, arg[next]);
  if (__builtin_popcount(trade.species) < 2)
    error->all(FLERR,
               "{} needs two species or more that trade places; write, say: fix ID GROUP gpp/mix 1 "
               "2, or 1 vacancy",
               COMMAND);
  std::vector<char *> rest;
  while (next < narg)
    if (std::string(arg[next]) == "mu") read_reservoirs(narg, arg, ++next);
    else rest.push_back(arg[next++]);
  gpp::Keywords(lmp, COMMAND)
      .flag("anchor", anchors)
      .positive("tolerance", tolerance)
      .positive("alike", survey.alike)
      .read(static_cast<int>(rest.size()), rest.data());
  // The first species without a chemical potential makes room for the others.
  const unsigned others = trade.species & ~trade.open;
  if (trade.open) trade.open |= others & -others;
  trade.bit = groupbit;
  scalar_flag = vector_flag = global_freq = extscalar = energy_global_flag = 1;
  size_vector = 3;
  extvector = 0;
}

void FixGPPMix::read_reservoirs(int narg, char **arg, int &next) {
  const std::string what = std::string(COMMAND) + " mu";
  do {
    if (next + 1 >= narg || is_keyword(arg[next]) || is_keyword(arg[next + 1]))
      error->all(FLERR,
                 "{} needs pairs of a species and its chemical potential; write, say: mu 2 -0.5",
                 what);
    const int species = gpp::species(lmp, what, arg[next]);
    if (!gpp_trades(&trade, species))
      error->all(FLERR, "{} names {}, which is not among the species before it; add it there", what,
                 arg[next]);
    if (!reservoirs.emplace(species, gpp::Value(lmp, what, arg[next + 1], gpp::Value::ANY)).second)
      error->all(FLERR, "{} names {} twice; give it once", what, arg[next]);
    trade.open |= 1U << species;
    next += 2;
  } while (next < narg && !is_keyword(arg[next]));
}

void FixGPPMix::init() {
  PairGPP::required_by(lmp, COMMAND);
  if (update->whichflag == 2 && !utils::strmatch(update->minimize_style, "/gpp$"))
    error->all(FLERR, "{} does nothing under min_style {}; use lbfgs/gpp", COMMAND,
               update->minimize_style);
  if (gpp::run_is_dynamic(lmp))
    error->all(FLERR,
               "{} does nothing under run_style {}, which does not relax packets; use minimize or "
               "run_style gpp",
               COMMAND, update->integrate_style);
  warned_of_steps = survey.has_warned = trade.has_guess = false;
  mean_field.forget();
}

// The shares of a state between two load steps are not known.
gpp::Traits FixGPPMix::traits() const {
  gpp::Traits own;
  own.pace = gpp::Pace::AT_OUTPUT;
  return own;
}

void FixGPPMix::begin() {
  course = {};
  trade.longest_step = trade.stiffness = 0;
  for (const auto &[species, value] : reservoirs)
    trade.chemical_potentials[species] = value.scalar();
  trade.mask = atom->mask;
  const gpp_packets packets = gpp::packets_of(atom);
  const std::vector<FixGPPMix *> mixes = gpp::find_fixes<FixGPPMix>(lmp);
  std::string fault;
  for (int i = 0; i < packets.count && fault.empty(); i++) {
    if (gpp_trade_pool(&trade, &packets, i) == 0) continue;
    if (packets.closure[i] != GPP_ISOTHERMAL || !(packets.temperature[i] > 0))
      fault = fmt::format("{}: atom {} is not held at a temperature above zero; put it under fix "
                          "gpp/isothermal or a thermostat, or leave it out of the group",
                          COMMAND, atom->tag[i]);
    for (const FixGPPMix *other : mixes)
      if (other != this && atom->mask[i] & other->groupbit && other->trade.species & trade.species)
        fault = fmt::format("{}: fixes {} and {} both mix a species on atom {}; use one fix, or "
                            "groups that do not overlap",
                            COMMAND, id, other->id, atom->tag[i]);
  }
  gpp::raise_if_any(lmp, fault);
  if (!anchors) survey.drop_anchors(trade);
}

double FixGPPMix::propose() {
  const gpp_packets packets = gpp::packets_of(atom);
  const gpp_ranks ranks = PairGPP::required_by(lmp, COMMAND)->ranks.callbacks();
  const double distance = gpp_trade_propose(&trade, &packets, &ranks);
  if (std::isnan(distance))
    error->all(FLERR, "{} found no shares that keep the amounts; look for overlapping sites",
               COMMAND);
  return distance;
}

void FixGPPMix::anchor(const gpp::Relaxation &relaxation) {
  const double roughness =
      std::clamp(course.distance / NEARLY, relaxation.has_ended ? 1 : ROUGH, ROUGHEST);
  course.sites = survey.anchor(trade, roughness);
  course.relaxed += course.sites.relaxed;
  course.distance_when_anchored = course.distance = propose();
  course.is_anchored =
      (roughness == 1 && course.distance < NEARLY) || ++course.anchorings == MOST_ANCHORINGS;
}

bool FixGPPMix::take_step(const gpp::Relaxation &relaxation) {
  if (relaxation.is_new) begin();
  trade.mask = atom->mask;
  const gpp_packets packets = gpp::packets_of(atom);
  PairGPP *pair = PairGPP::required_by(lmp, COMMAND);
  const gpp_ranks ranks = pair->ranks.callbacks();
  if (std::exchange(course.has_stepped, false)) gpp_trade_learn(&trade, &packets, &ranks);
  const gpp_trade before = trade;
  course.distance = propose();
  const bool has_gained = course.distance < course.distance_when_anchored / 10;
  const bool reanchors =
      anchors && !course.is_anchored &&
      (relaxation.has_ended ? has_gained || course.distance < NEARLY
                            : has_gained && course.distance_when_anchored > 10 * NEARLY);
  if (reanchors) {
    trade = before;
    anchor(relaxation);
  }
  // At fixed amounts, the start shows what the sample as a whole would do.
  if (relaxation.is_new && !mean_field.has_tested() && trade.open != trade.species)
    mean_field.test(trade, false);
  double shift = 0;
  for (int a = 0; a < GPP_COLUMNS; a++)
    shift = std::max(shift, std::abs(trade.mean_shares[a] - course.tested_shares[a]));
  if (relaxation.is_new || shift > LARGE_SHIFT)
    std::copy_n(trade.mean_shares, GPP_COLUMNS, course.tested_shares.begin());
  if ((course.steps % TESTS_APART == EARLY_STEP || (shift > LARGE_SHIFT && !relaxation.is_new)) &&
      course.distance > NEARLY)
    mean_field.test(trade, true);
  course.has_converged = relaxation.has_ended && course.distance < tolerance;
  if (course.distance < tolerance || course.steps == MOST_STEPS)
    return reanchors || (relaxation.is_new && !anchors);
  gpp_trade_accept(&trade, &packets);
  pair->follow_shares();
  // The preconditioner's springs follow the occupancies.
  if (gpp_trades(&trade, GPP_VACANCY) && course.distance > NEARLY)
    FixGPPLists::install(lmp)->layout++;
  course.steps++;
  return course.has_stepped = true;
}

void FixGPPMix::diagnose() {
  trade.mask = atom->mask;
  if (!std::exchange(course.has_converged, false) && !std::exchange(warned_of_steps, true))
    gpp::warn(lmp, fmt::format("{} did not converge on step {}; {}", COMMAND, update->ntimestep,
                               course.steps == MOST_STEPS
                                   ? fmt::format("after {} steps a site is still {:.2} kB T from "
                                                 "equilibrium. Look for a change of phase",
                                                 course.steps, course.distance)
                                   : "the relaxation ended first. Allow it more iterations"));
  if (trade.is_idle)
    gpp::warn_once(
        lmp, fmt::format("{} {} has nothing to do, as its group holds fewer than two of its "
                         "species; set shares with gpp/set occupancy, or give a reservoir with mu",
                         COMMAND, id));
  survey.warn_of_marks(course.sites);
  mean_field.test(trade, false);
}

// The reservoirs' energy, which with the free energy gives the grand potential.
double FixGPPMix::compute_scalar() {
  const gpp_packets packets = gpp::packets_of(atom);
  double energy = 0;
  for (const auto &[species, value] : reservoirs) {
    const double potential = value.scalar();
    for (int i = 0; i < packets.count; i++)
      if (atom->mask[i] & groupbit) energy -= potential * gpp_site_share(&packets, i, species);
  }
  MPI_Allreduce(MPI_IN_PLACE, &energy, 1, MPI_DOUBLE, MPI_SUM, world);
  return energy;
}

double FixGPPMix::compute_vector(int index) {
  return index == 0 ? course.steps : index == 1 ? course.distance : course.relaxed;
}
