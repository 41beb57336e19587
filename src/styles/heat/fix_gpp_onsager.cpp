#include "heat/fix_gpp_onsager.h"

#include "host/errors.h"
#include "host/files.h"
#include "host/lookup.h"
#include "host/ranks.h"
#include "host/value.h"
#include "packets/atom_vec_gpp.h"
#include "pair/pair_gpp.h"
#include "qc/fix_gpp_qc.h"

#include "atom.h"
#include "comm.h"
#include "error.h"
#include "memory.h"
#include "modify.h"
#include "neighbor.h"
#include "update.h"

#include <array>
#include <cstring>

using namespace LAMMPS_NS;

namespace {

constexpr const char *COMMAND = "Fix gpp/onsager";
constexpr double RESTART_VERSION = 1;
constexpr int LEDGER_SIZE = sizeof(gpp_heat_ledger) / sizeof(double), CURRENT_SIZE = 4;

} // namespace

FixGPPOnsager::FixGPPOnsager(LAMMPS *lmp, int narg, char **arg) : Fix(lmp, narg, arg) {
  AtomVecGPP::required_by(lmp, COMMAND);
  const std::string kind = narg > 5 ? arg[4] : "";
  if (kind != "coeff" && kind != "kappa")
    error->all(FLERR, "{} needs a cutoff, and then coeff A0 or kappa K", COMMAND);
  const Fix *other = find(lmp);
  if (other && std::string(other->id) != id)
    error->all(FLERR, "{} is already defined as fix {}; use one, with the keyword pair for types",
               COMMAND, other->id);
  cutoff = gpp::number(lmp, std::string(COMMAND) + " cutoff", arg[3]);
  if (cutoff <= 0) error->all(FLERR, "{} cutoff is {}; it must be positive", COMMAND, arg[3]);
  by_conductivity = kind == "kappa";
  strength = read_strength(kind, arg[5]);
  strengths.assign(static_cast<std::size_t>(atom->ntypes) * atom->ntypes, strength);
  read_keywords(narg - 6, arg + 6);
  gpp::call(lmp, COMMAND, gpp_transport_create, core.reset(), &settings);

  vector_flag = global_freq = restart_global = peratom_flag = peratom_freq = 1;
  size_vector = OUTPUTS;
  extvector = -1;
  extlist = extensive.data();
  size_peratom_cols = CURRENT_SIZE;
  maxexchange = LEDGER_SIZE + CURRENT_SIZE;
  array_atom = nullptr;
  FixGPPOnsager::grow_arrays(atom->nmax);
  std::fill_n(array_atom[0], CURRENT_SIZE * atom->nlocal, 0);
  atom->add_callback(Atom::GROW);
}

FixGPPOnsager::~FixGPPOnsager() {
  atom->delete_callback(id, Atom::GROW);
  memory->destroy(array_atom);
}

FixGPPOnsager *FixGPPOnsager::find(LAMMPS *lmp) { return gpp::find_fix<FixGPPOnsager>(lmp); }

double FixGPPOnsager::read_strength(const std::string &keyword, const char *text) const {
  return gpp::Value(lmp, COMMAND + (" " + keyword), text, gpp::Value::NOT_NEGATIVE).constant();
}

void FixGPPOnsager::read_types(const std::string &text, int &first, int &last) const {
  try {
    utils::bounds_typelabel(FLERR, text, 1, atom->ntypes, first, last, lmp, Atom::ATOM);
  } catch (std::logic_error &) { // which the stock reader lets through
    error->all(FLERR, "{} pair: '{}' is no atom type; give a type, a range or a label", COMMAND,
               text);
  }
}

void FixGPPOnsager::read_keywords(int narg, char **arg) {
  for (int n = 0; n < narg; n += 2) {
    const std::string keyword = arg[n], value = n + 1 < narg ? arg[n + 1] : "missing";
    if (keyword == "scheme") {
      if (value != "implicit" && value != "explicit")
        error->all(FLERR, "{} scheme is {}; use implicit or explicit", COMMAND, value);
      settings.implicit = value == "implicit";
    } else if (keyword == "steady") {
      settings.steady = gpp::yes_or_no(lmp, std::string(COMMAND) + " steady", value);
    } else if (keyword == "tol") {
      settings.tolerance = gpp::number(lmp, std::string(COMMAND) + " tol", value);
      if (settings.tolerance <= 0 || settings.tolerance > 1)
        error->all(FLERR, "{} tol is {}; it must lie between 0 and 1", COMMAND, value);
    } else if (keyword == "pair" && n + 3 < narg) {
      std::array<int, 4> range{};
      read_types(arg[n + 1], range[0], range[1]);
      read_types(arg[n + 2], range[2], range[3]);
      const double own = read_strength(keyword, arg[n + 3]);
      for (int i = range[0] - 1; i < range[1]; i++)
        for (int j = range[2] - 1; j < range[3]; j++)
          strengths[i * atom->ntypes + j] = strengths[j * atom->ntypes + i] = own;
      n += 2;
    } else {
      error->all(FLERR,
                 "{}: cannot read {}; the keywords are scheme, steady, tol and pair I J VALUE",
                 COMMAND, keyword);
    }
  }
}

void FixGPPOnsager::init() {
  PairGPP::required_by(lmp, COMMAND);
  if (gpp::run_is_dynamic(lmp))
    error->all(FLERR, "{} moves no heat under run_style {}; use run_style gpp", COMMAND,
               update->integrate_style);
  if (igroup != 0 && FixGPPQC::find(lmp))
    error->all(FLERR, "{}: all of a mesh conducts; use group all", COMMAND);
  if (by_conductivity)
    neighbor->add_request(this, NeighConst::REQ_FULL | NeighConst::REQ_OCCASIONAL);
}

gpp_conductor FixGPPOnsager::conductor() {
  gpp_conductor view{};
  view.atoms = PairGPP::required_by(lmp, COMMAND)->atoms();
  view.packets = gpp::packets_of(atom);

  view.mask = atom->mask;
  view.group = view.bonded = groupbit;
  view.cutoff = cutoff;
  view.types = atom->ntypes;
  view.coefficients = coefficients.data();
  if (const FixGPPQC *qc = FixGPPQC::find(lmp))
    gpp::call(lmp, COMMAND, gpp_qc_conduct, qc->core, &view, &conductivity_per_coefficient);
  return view;
}

void FixGPPOnsager::refuse_zero_kelvin() const {
  const gpp_packets packets = gpp::packets_of(atom);
  std::string fault;
  for (int i = 0; i < packets.count && fault.empty(); i++)
    if ((atom->mask[i] & groupbit) && packets.temperature[i] == 0)
      fault = fmt::format("{}: atom {} is at T = 0, where the Onsager flux is infinite; warm it, "
                          "or leave it out of the fix's group",
                          COMMAND, atom->tag[i]);
  gpp::raise_if_any(lmp, fault);
}

void FixGPPOnsager::setup(int /*vflag*/) {
  refuse_zero_kelvin();
  coefficients = strengths;
  update_report();
  if (report.links == 0)
    error->all(FLERR,
               "{}: the cutoff {} reaches no neighbour in the group; put it past the first shell",
               COMMAND, cutoff);
  if (!by_conductivity) return;

  if (conductivity_per_coefficient == 0) {
    neighbor->build_one(full_list);
    const gpp_conductor view = conductor();
    const gpp_neighbors full = gpp::Ranks::neighbors(full_list);
    gpp::call(lmp, COMMAND, gpp_conductivity_per_coefficient, &view, &full,
              &conductivity_per_coefficient);
    if (conductivity_per_coefficient == 0)
      error->all(FLERR, "{}: kappa needs bulk atoms, and the group has none; give coeff instead",
                 COMMAND);
    if (comm->me == 0)
      utils::logmesg(lmp, "{}: kappa {} gives A0 = {:.6}\n", COMMAND, strength,
                     compute_vector(COEFFICIENT));
  }
  for (double &coefficient : coefficients) coefficient /= conductivity_per_coefficient;
  update_report();
}

// Heat flows along the pair style's lists.
gpp::Traits FixGPPOnsager::traits() const {
  gpp::Traits own;
  own.reach = cutoff;
  own.pace = gpp::Pace::EVERY_STEP;
  return own;
}

void FixGPPOnsager::advance(const gpp::Relax &relax) {
  refuse_zero_kelvin();
  gpp_transport_begin(core, update->dt);
  for (bool again = true; again;) {
    const gpp_conductor view = conductor();
    gpp::call(lmp, COMMAND, gpp_transport_advance, core, &view, ledger.data(), &totals, &again);
    if (again) relax(gpp::Change::HEAT);
  }
  update_report();
}

void FixGPPOnsager::update_report() {
  const gpp_conductor view = conductor();
  gpp::call(lmp, COMMAND, gpp_transport_report, core, &view, &report);
  for (int i = 0; i < atom->nlocal; i++)
    std::copy_n(report.currents[i], CURRENT_SIZE, array_atom[i]);
}

double FixGPPOnsager::compute_vector(int n) {
  const double scale = !by_conductivity                   ? 1
                       : conductivity_per_coefficient > 0 ? 1 / conductivity_per_coefficient
                                                          : 0;
  const std::array<double, OUTPUTS> outputs = {totals.given,
                                               totals.taken,
                                               report.giving,
                                               report.taking,
                                               report.entropy_production,
                                               strength * scale,
                                               static_cast<double>(totals.substeps)};
  return outputs.at(n);
}

void FixGPPOnsager::write_restart(FILE *file) {
  gpp::write_restart(
      lmp, COMMAND, file,
      {RESTART_VERSION, totals.given, totals.taken, cutoff, conductivity_per_coefficient});
}

void FixGPPOnsager::restart(char *buffer) {
  std::array<double, 5> saved{};
  std::memcpy(saved.data(), buffer, sizeof(double));
  gpp::check_restart_version(lmp, COMMAND, saved[0], RESTART_VERSION);
  std::memcpy(saved.data(), buffer, sizeof saved);
  totals.given = saved[1];
  totals.taken = saved[2];
  if (saved[3] == cutoff) conductivity_per_coefficient = saved[4];
}

void FixGPPOnsager::grow_arrays(int capacity) {
  ledger.resize(capacity);
  memory->grow(array_atom, capacity, CURRENT_SIZE, "gpp/onsager:currents");
}

void FixGPPOnsager::copy_arrays(int from, int to, int /*deleting*/) {
  ledger[to] = ledger[from];
  std::copy_n(array_atom[from], CURRENT_SIZE, array_atom[to]);
}

int FixGPPOnsager::pack_exchange(int i, double *buffer) {
  std::memcpy(buffer, &ledger[i], sizeof(gpp_heat_ledger));
  std::copy_n(array_atom[i], CURRENT_SIZE, buffer + LEDGER_SIZE);
  return maxexchange;
}

int FixGPPOnsager::unpack_exchange(int i, double *buffer) {
  std::memcpy(&ledger[i], buffer, sizeof(gpp_heat_ledger));
  std::copy_n(buffer + LEDGER_SIZE, CURRENT_SIZE, array_atom[i]);
  return maxexchange;
}
