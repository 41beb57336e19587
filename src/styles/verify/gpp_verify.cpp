#include "verify/gpp_verify.h"

#include "host/keywords.h"
#include "host/value.h"
#include "host/versions.h"
#include "packets/atom_vec_gpp.h"

#include "atom.h"
#include "comm.h"
#include "domain.h"
#include "error.h"
#include "input.h"
#include "variable.h"

using namespace LAMMPS_NS;

namespace {

constexpr const char *COMMAND = "gpp/verify";
constexpr int FEWEST_STEPS = 200;
constexpr std::array<const char *, GPP_QUANTITIES> NAMES = {
    "press", "pxx", "pyy", "pzz", "pxy", "pxz", "pyz", "pe", "lx", "ly", "lz", "xy", "xz", "yz"};

// One line of the table.
struct Row {
  std::string name, label;
  double packets;
  gpp_comparison md;
};

std::vector<Row> rows_of(const gpp::Trial::Outcome &outcome) {
  std::vector<Row> rows;
  rows.reserve(GPP_QUANTITIES + 1);
  for (int q = 0; q < GPP_QUANTITIES; q++)
    rows.push_back({NAMES[q], q == GPP_ENERGY ? "pe/atom" : NAMES[q], outcome.packets[q],
                    outcome.md.comparisons[q]});
  if (outcome.md_free_energy.varied)
    rows.push_back({"free_energy", "F/atom", outcome.free_energy, outcome.md_free_energy});
  return rows;
}

std::string names_of(const gpp::Trial::Outcome &outcome, gpp_finding finding) {
  std::string names;
  for (const Row &row : rows_of(outcome))
    if (row.md.finding == finding) names += (names.empty() ? "" : ", ") + row.name;
  return names;
}

// Empty if MD confirms the packets.
std::string objection_to(const gpp::Trial::Wishes &wishes, const gpp::Trial::Outcome &outcome) {
  const std::string differing = names_of(outcome, GPP_DIFFERS),
                    unclear = names_of(outcome, GPP_UNCLEAR);
  if (outcome.md.departures.left > 0)
    return fmt::format("MD does not keep this state, as {} atoms left their sites",
                       outcome.md.departures.left);
  if (wishes.free_energy && !outcome.md_free_energy.varied)
    return "MD found no free energy, as atoms left their sites during the switches";
  if (!differing.empty()) return "GPP differs from MD in " + differing;
  if (!outcome.warning.empty())
    return "MD kept this state for a short time, but " + outcome.warning;
  return unclear.empty() ? "" : "MD is too noisy to judge " + unclear + "; take more steps";
}

} // namespace

gpp::Trial::Wishes GPPVerify::read_arguments(int narg, char **arg) const {
  if (narg == 0) error->all(FLERR, "{0} needs a number of steps; write: {0} 2000", COMMAND);
  gpp::Trial::Wishes wishes = {gpp::count(lmp, "gpp/verify steps", arg[0])};
  if (wishes.steps < FEWEST_STEPS)
    error->all(FLERR, "{} steps is {}; its averages need at least {}", COMMAND, arg[0],
               FEWEST_STEPS);
  gpp::Keywords(lmp, COMMAND)
      .add("region",
           [&](const std::string & /*what*/, const std::string &id) {
             wishes.region = domain->get_region_by_id(id);
             if (!wishes.region)
               error->all(FLERR, "{}: there is no region {}; define it first", COMMAND, id);
           })
      .flag("free_energy", wishes.free_energy)
      .count("seed", wishes.seed)
      .positive("timestep", wishes.timestep)
      .read(narg - 1, arg + 1);
  if (wishes.free_energy && wishes.region)
    error->all(FLERR, "{}: a region has no free energy of its own; leave out region or free_energy",
               COMMAND);
  return wishes;
}

void GPPVerify::report(const gpp::Trial::Wishes &wishes, const gpp::Trial::Outcome &outcome) const {
  const gpp_departures &departures = outcome.md.departures;
  std::string text = fmt::format(
      "{}: {} steps of MD, a time of {:.3g}, with {} atoms at T = {:.4g}\n{:>20}{:>14}{:>10}\n",
      COMMAND, wishes.steps, outcome.md.time, departures.atoms, outcome.temperature, "GPP", "MD",
      "error");
  // No earlier value may stay where MD has found none.
  if (wishes.free_energy && !outcome.md_free_energy.varied)
    gpp::delete_variable(input->variable, "verify_free_energy");
  for (const Row &row : rows_of(outcome)) {
    const gpp_comparison &md = row.md;
    input->variable->set(
        fmt::format("verify_{} vector [{},{},{}]", row.name, row.packets, md.mean, md.error));
    if (!md.varied) continue;
    // Figures are shown down to a tenth of their error.
    const double unit = std::pow(10, std::floor(std::log10(md.error)) - 1);
    const auto rounded = [unit](double value) { return unit * std::round(value / unit) + 0.0; };
    text += fmt::format("  {:<8}{:>10.7g}{:>14.7g}{:>10.7g}{}\n", row.label, rounded(row.packets),
                        rounded(md.mean), rounded(md.error),
                        md.finding == GPP_DIFFERS ? "  differs" : "");
  }
  text += fmt::format(
      "  Mean positions moved by {:.2g}, and at most {:.2g}; {} atoms left their sites.\n",
      departures.moved, departures.farthest, departures.left);
  const std::string objection = objection_to(wishes, outcome);
  if (comm->me == 0)
    utils::logmesg(lmp, "{}  Verdict: {}.\n", text,
                   objection.empty() ? "GPP agrees with MD" : objection);
  input->variable->set(fmt::format("verify_moved equal {}", departures.moved));
  input->variable->set(fmt::format("verify_left equal {}", departures.left));
  input->variable->set(fmt::format("verify_ok equal {:d}", objection.empty()));
}

void GPPVerify::command(int narg, char **arg) {
  if (AtomVecGPP::required_by(lmp, COMMAND)->has_occupancies())
    error->all(FLERR,
               "{} needs real atoms, not occupancies; draw them with gpp/sample GROUP SEED "
               "vibrations no, and relax again",
               COMMAND);
  if (!domain->box_exist) error->all(FLERR, "{} needs atoms; create or read them first", COMMAND);
  if (!atom->tag_enable) error->all(FLERR, "{} needs atom IDs; use atom_modify id yes", COMMAND);
  const gpp::Trial::Wishes wishes = read_arguments(narg, arg);
  report(wishes, gpp::Trial(lmp, wishes).run());
}
