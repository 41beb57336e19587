#include "solutes/fix_gpp_diffuse.h"

#include "host/errors.h"
#include "host/files.h"
#include "host/fix_gpp_log.h"
#include "host/keywords.h"
#include "packets/atom_vec_gpp.h"
#include "pair/fix_gpp_lists.h"
#include "solutes/fix_gpp_mix.h"

#include "atom.h"
#include "error.h"
#include "memory.h"
#include "update.h"

#include <cstring>

using namespace LAMMPS_NS;

namespace {

constexpr const char *COMMAND = "Fix gpp/diffuse";
constexpr double RESTART_VERSION = 1;
// Beyond the first, substeps are no longer short against what they follow. Below the second, the
// relaxations' noise is the larger error.
constexpr double MOST_TOLERANCE = 0.2, LEAST_TOLERANCE = 1e-5;
// Within a load step, sites count as alike within so many times the tolerance.
constexpr double ROUGH = 4;
// The vector begins with the substeps and the relaxations.
constexpr int COUNTS = 2;

} // namespace

FixGPPDiffuse::FixGPPDiffuse(LAMMPS *lmp, int narg, char **arg)
    : Fix(lmp, narg, arg), rates(lmp, COMMAND), survey(lmp, COMMAND, gpp::ANCHORS_ALIKE),
      mean_field(lmp, COMMAND), record_size(GPP_DIFFUSION_ROWS * (atom->ntypes + 1)) {
  // The atom style adds the occupancies, as for fix gpp/mix.
  AtomVecGPP::required_by(lmp, COMMAND)->check_occupancies(COMMAND);
  if (narg < 4)
    error->all(FLERR, "{} needs a cutoff just past the nearest sites; write, say: gpp/diffuse 3.0",
               COMMAND);
  cutoff = gpp::number(lmp, std::string(COMMAND) + " cutoff", arg[3]);
  if (cutoff <= 0) error->all(FLERR, "{} cutoff is {}; it must be positive", COMMAND, arg[3]);
  std::vector<char *> rest;
  for (int next = 4; next < narg;) {
    const std::string keyword = arg[next];
    if (keyword == "rate" || keyword == "barrier") next += rates.read(narg - next, arg + next);
    else if (keyword == "reservoir") next += read_reservoir(narg - next, arg + next);
    else rest.push_back(arg[next++]);
  }
  gpp::Keywords(lmp, COMMAND)
      .flag("anchor", anchors)
      .positive("tol", tolerance)
      .positive("alike", survey.alike)
      .elsewhere({"rate", "barrier", "reservoir"})
      .read(static_cast<int>(rest.size()), rest.data());
  if (tolerance > MOST_TOLERANCE || tolerance < LEAST_TOLERANCE)
    error->all(FLERR, "{} tol is {}; it must lie between {} and {}", COMMAND, tolerance,
               LEAST_TOLERANCE, MOST_TOLERANCE);
  gpp::call(lmp, COMMAND, gpp_diffusion_create, core.reset(), tolerance);
  passed = passing = std::vector<double>(reservoirs.size());
  totals.passed = passed.data();

  extensive.assign(COUNTS + atom->ntypes, 0);
  extensive.resize(extensive.size() + 2 * reservoirs.size(), 1);
  vector_flag = global_freq = restart_global = peratom_flag = peratom_freq = create_attribute = 1;
  size_vector = static_cast<int>(extensive.size());
  extvector = -1;
  extlist = extensive.data();
  size_peratom_cols = 3 * atom->ntypes;
  maxexchange = record_size + size_peratom_cols;
  array_atom = nullptr;
  FixGPPDiffuse::grow_arrays(std::max(atom->nmax, 1));
  for (int i = 0; i < atom->nlocal; i++) FixGPPDiffuse::set_arrays(i);
  atom->add_callback(Atom::GROW);
}

FixGPPDiffuse::~FixGPPDiffuse() {
  atom->delete_callback(id, Atom::GROW);
  memory->destroy(array_atom);
}

int FixGPPDiffuse::read_reservoir(int narg, char **arg) {
  constexpr int count = 4;
  const std::string what = std::string(COMMAND) + " reservoir";
  if (narg < count)
    error->all(FLERR,
               "{} needs a group, a type and its chemical potential; write, say: reservoir skin 2 "
               "-2.4",
               what);
  reservoirs.push_back({group->bitmask[gpp::find_group(lmp, what, arg[1])],
                        rates.read_type("reservoir", arg[2]), 0});
  chemical_potentials.emplace_back(lmp, what, arg[3], gpp::Value::ANY);
  return count;
}

void FixGPPDiffuse::init() {
  PairGPP::required_by(lmp, COMMAND);
  if (gpp::run_is_dynamic(lmp))
    error->all(FLERR, "{} moves nothing under run_style {}; use run_style gpp", COMMAND,
               update->integrate_style);
  is_prepared = survey.has_warned = false;
  mean_field.forget();
}

gpp::Traits FixGPPDiffuse::traits() const {
  gpp::Traits own;
  own.reach = cutoff;
  own.pace = gpp::Pace::EVERY_STEP;
  return own;
}

// The atoms' masks, in which the sites that take no part lack the group's bit.
int *FixGPPDiffuse::mask() {
  if (!rates.hosts) return atom->mask;
  own_mask.assign(atom->mask, atom->mask + atom->nlocal + atom->nghost);
  for (std::size_t i = 0; i < own_mask.size(); i++)
    if (rates.hosts >> atom->type[i] & 1) own_mask[i] &= ~groupbit;
  return own_mask.data();
}

gpp_diffuser FixGPPDiffuse::diffuser() {
  gpp_diffuser view{};
  view.atoms = PairGPP::required_by(lmp, COMMAND)->listed_atoms();
  view.packets = gpp::packets_of(atom);
  view.mask = mask();
  view.bit = groupbit;
  view.cutoff = cutoff;
  view.types = types;
  std::copy(rates.rates.begin(), rates.rates.end(), view.rates);
  view.reservoir_count = static_cast<int>(reservoirs.size());
  view.reservoirs = reservoirs.data();
  return view;
}

gpp_trade FixGPPDiffuse::trade() {
  gpp_trade view{};
  view.mask = mask();
  view.bit = groupbit;
  view.species = types | 1U << GPP_VACANCY;
  for (const gpp_reservoir &own : reservoirs) view.open |= 1U << own.type | 1U << GPP_VACANCY;
  return view;
}

void FixGPPDiffuse::check_sites() {
  const gpp_packets packets = gpp::packets_of(atom);
  const std::vector<FixGPPMix *> mixes = gpp::find_fixes<FixGPPMix>(lmp);
  const std::vector<FixGPPDiffuse *> others = gpp::find_fixes<FixGPPDiffuse>(lmp);
  const int *masks = mask();
  std::string fault;
  std::vector<int> sites(reservoirs.size());
  for (int i = 0; i < packets.count && fault.empty(); i++) {
    if (!(masks[i] & groupbit)) continue;
    const auto clash = [&](const Fix *other, unsigned shared) {
      if (other != this && atom->mask[i] & other->groupbit && shared)
        fault = fmt::format("{}: fixes {} and {} both move a species on atom {}; use one fix, or "
                            "groups that do not overlap",
                            COMMAND, id, other->id, atom->tag[i]);
    };
    for (const FixGPPMix *mix : mixes) clash(mix, mix->species() & (types | 1U << GPP_VACANCY));
    for (const FixGPPDiffuse *other : others) clash(other, other->types & types);
    unsigned held = 0;
    for (std::size_t n = 0; n < reservoirs.size(); n++) {
      if (!(atom->mask[i] & reservoirs[n].bit)) continue;
      if (held >> reservoirs[n].type & 1)
        fault = fmt::format("{}: atom {} is in two reservoirs of type {}; use groups that do not "
                            "overlap",
                            COMMAND, atom->tag[i], reservoirs[n].type);
      held |= 1U << reservoirs[n].type;
      sites[n] = 1;
    }
    if (!(packets.temperature[i] > 0 && !gpp_packet_is_point(&packets, i)))
      fault = fmt::format("{}: atom {} is at T = 0, where nothing jumps; warm it, or leave it out "
                          "of the group",
                          COMMAND, atom->tag[i]);
  }
  gpp::raise_if_any(lmp, fault);
  MPI_Allreduce(MPI_IN_PLACE, sites.data(), static_cast<int>(sites.size()), MPI_INT, MPI_MAX,
                world);
  for (std::size_t n = 0; n < sites.size(); n++)
    if (!sites[n] && update->setupflag)
      error->all(FLERR, "{}: reservoir {} has no site in the fix's group; add its sites to that",
                 COMMAND, n + 1);
}

// Takes the sites, the rates and the reservoirs as they are now, and leaves the potentials current.
void FixGPPDiffuse::follow_state() {
  rates.hosts = 0;
  types = trade().open & ~(1U << GPP_VACANCY);
  types = rates.find_types(diffuser());
  check_sites();
  for (std::size_t n = 0; n < reservoirs.size(); n++)
    reservoirs[n].chemical_potential = chemical_potentials[n].scalar();
  if (!anchors) survey.drop_anchors(trade());
  PairGPP::required_by(lmp, COMMAND)->find_potentials();
  const gpp_diffusion_report report = find_flows();
  if (report.links == 0)
    error->all(FLERR,
               "{}: the cutoff {} reaches no neighbour in the group; put it past the nearest sites",
               COMMAND, cutoff);
  if (report.can_move) rates.update(diffuser());
  else
    gpp::warn_once(lmp,
                   fmt::format("{} {} has nothing to move, as its group lacks atoms or "
                               "vacancies; set shares with gpp/set occupancy, or add a reservoir",
                               COMMAND, id));
  const gpp_scales *scales = PairGPP::required_by(lmp, COMMAND)->scales();
  gpp_diffusion_begin(core, update->dt, scales->stiffness * scales->spacing * scales->spacing,
                      &totals);
}

// Says whether there are new ones.
bool FixGPPDiffuse::renew_anchors() {
  const gpp_diffuser view = diffuser();
  const gpp_anchor_need need = gpp_diffusion_anchor_need(core, &view, records.data());
  if (!anchors || need == GPP_ANCHORS_HOLD) return false;
  anchored = survey.anchor(trade(), need == GPP_ROUGH_ANCHORS ? ROUGH : 1);
  gpp_diffusion_note_anchors(&view, records.data());
  return true;
}

// A run's first output has the anchors, as all later ones do.
bool FixGPPDiffuse::equilibrate(const gpp::Relaxation &relaxation) {
  if (update->whichflag != 1 || !relaxation.has_ended || std::exchange(is_prepared, true))
    return false;
  follow_state();
  return renew_anchors() || !anchors;
}

void FixGPPDiffuse::setup(int /*vflag*/) {
  if (!is_prepared) return;
  PairGPP::required_by(lmp, COMMAND)->find_potentials();
  find_flows();
}

void FixGPPDiffuse::advance(const gpp::Relax &relax) {
  PairGPP *pair = PairGPP::required_by(lmp, COMMAND);
  is_prepared = true;
  follow_state();
  bool is_settled = true;
  for (gpp_diffusion_progress progress = GPP_DIFFUSING; progress != GPP_DIFFUSED;) {
    is_settled &= !renew_anchors();
    gpp_diffuser view = diffuser();
    gpp::call(lmp, COMMAND, gpp_diffusion_advance, core, &view, records.data(), &totals, &progress);
    if (progress == GPP_DIFFUSED) break;
    pair->follow_shares();
    FixGPPLists::install(lmp)
        ->layout++; // since the preconditioner's springs follow the occupancies
    is_settled = progress == GPP_LAST_TURN;
    relax(is_settled ? gpp::Change::SHARES : gpp::Change::SHARES_MIDWAY);
    pair->find_potentials();
    view = diffuser();
    gpp_diffusion_review(core, &view, records.data(), &totals);
  }
  if (!is_settled) {
    relax(gpp::Change::SHARES);
    pair->find_potentials();
  }
  if (totals.uphill > 0)
    gpp::warn_once(
        lmp,
        fmt::format("{}: diffusion raised the free energy by {:.2g} in step {}, which it cannot do "
                    "in truth, so the shares may be off; lower tol, or the ftol of the run style",
                    COMMAND, totals.uphill, update->ntimestep),
        "uphill diffusion");
  find_flows();
}

gpp_diffusion_report FixGPPDiffuse::find_flows() {
  const gpp_diffuser view = diffuser();
  gpp_diffusion_report report{};
  gpp::call(lmp, COMMAND, gpp_diffusion_find_flows, core, &view, records.data(), &report);
  std::copy_n(report.currents, static_cast<std::size_t>(size_peratom_cols) * atom->nlocal,
              array_atom[0]);
  std::copy_n(report.outflows, passing.size(), passing.begin());
  return report;
}

void FixGPPDiffuse::diagnose() {
  if (!is_prepared || update->whichflag != 1) return;
  survey.warn_of_marks(anchored);
  mean_field.test(trade(), false);
}

double FixGPPDiffuse::compute_vector(int index) {
  if (index < COUNTS) return index == 0 ? totals.substeps : totals.turns;
  const int type = index - COUNTS + 1, entry = index - COUNTS - atom->ntypes;
  if (entry < 0) return rates.at_mean_temperature.at(type);
  return (entry % 2 ? passing : passed).at(entry / 2);
}

// The record holds the version, the cutoff, the rates that were found, the number of reservoirs,
// and what each has given.
void FixGPPDiffuse::write_restart(FILE *file) {
  std::vector<double> values = {RESTART_VERSION, cutoff};
  for (const auto &[rate, temperature] : rates.found)
    values.insert(values.end(), {rate.prefactor, rate.barrier, temperature});
  values.push_back(static_cast<double>(passed.size()));
  values.insert(values.end(), passed.begin(), passed.end());
  gpp::write_restart(lmp, COMMAND, file, values);
}

void FixGPPDiffuse::restart(char *buffer) {
  const auto next = [&buffer] {
    double value = 0;
    std::memcpy(&value, std::exchange(buffer, buffer + sizeof value), sizeof value);
    return value;
  };
  gpp::check_restart_version(lmp, COMMAND, next(), RESTART_VERSION);
  const bool has_same_links = next() == cutoff;
  for (auto &found : rates.found) {
    found = {{next(), next()}, next()};
    if (!has_same_links) found = {};
  }
  const bool has_same_reservoirs = next() == static_cast<double>(passed.size());
  for (double &amount : passed) amount = has_same_reservoirs ? next() : 0;
}

void FixGPPDiffuse::grow_arrays(int capacity) {
  records.resize(static_cast<std::size_t>(capacity) * record_size);
  memory->grow(array_atom, capacity, size_peratom_cols, "gpp/diffuse:currents");
}

void FixGPPDiffuse::set_arrays(int i) {
  std::fill_n(record(i), record_size, 0);
  std::fill_n(array_atom[i], size_peratom_cols, 0);
}

void FixGPPDiffuse::copy_arrays(int from, int to, int /*deleting*/) {
  if (from == to) return;
  std::copy_n(record(from), record_size, record(to));
  std::copy_n(array_atom[from], size_peratom_cols, array_atom[to]);
}

int FixGPPDiffuse::pack_exchange(int i, double *buffer) {
  std::copy_n(array_atom[i], size_peratom_cols, std::copy_n(record(i), record_size, buffer));
  return maxexchange;
}

int FixGPPDiffuse::unpack_exchange(int i, double *buffer) {
  std::copy_n(buffer, record_size, record(i));
  std::copy_n(buffer + record_size, size_peratom_cols, array_atom[i]);
  return maxexchange;
}
