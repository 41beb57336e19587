#include "md/path/dense_output.h"

#include "host/box.h"
#include "host/computes.h"
#include "md/fix_gpp_md.h"
#include "md/stand_in.h"
#include "pair/fix_gpp_lists.h"
#include "pair/pair_gpp.h"

#include "comm.h"
#include "pair.h"

#include <utility>

using namespace LAMMPS_NS;
using History = FixGPPHistory;

namespace {

// The totals. Each stand-in's follow these.
enum {
  BOX = 0,
  ENERGY = 9,
  VIRIAL,
  KINETIC_VIRIAL = VIRIAL + 6,
  FACTOR = KINETIC_VIRIAL + 6,
  OF_STAND_INS
};
enum { RESERVOIR, TEMPERATURE, PRESSURES, EACH_STAND_IN = PRESSURES + 6 };

// What a smooth step's end may miss its prediction by: as a strain of the box, and for each atom as
// parts of the stiffness times the squared spacing. Output within the step is ten times as close.
constexpr double STRAIN_MISS = 2e-4, VIRIAL_MISS = 5e-5, ENERGY_MISS = 1e-5;

// In spacings; it shows which loads depend on an atom's place.
constexpr double PROBING_SHIFT = 1e-6;
// A change of a force below this part of a typical one is rounding.
constexpr double ROUNDING = 1e-12;

// Whether these read nothing but the owned atoms, wherever those are.
bool is_simple(const Compute *compute) {
  const std::string style = compute->style;
  return style == "pe" || style == "pressure" || style == "temp" || style == "GPP/GUARD";
}

bool is_simple_observer(const Fix *fix) {
  const std::string style = fix->style;
  return style == "ave/time" || style == "print" || style == "halt" || style == "vector";
}

} // namespace

void gpp::DenseOutput::prepare() {
  history = History::install(lmp);
  md = FixGPPMD::install(lmp);
  lists = FixGPPLists::install(lmp);
  pair = PairGPP::required_by(lmp, "Run_style verlet/gpp");
  stand_ins = find_fixes<StandIn>(lmp);
  has_forces = loads.has_stock_forces();
  has_targets = std::any_of(stand_ins.begin(), stand_ins.end(),
                            [](const StandIn *own) { return own->temperature_varies_by_atom(); });
  const std::vector<Compute *> &computes = modify->get_compute_list();
  const std::vector<Fix *> observers = loads.observing_fixes();
  needs_lists = has_forces || has_targets ||
                !std::all_of(computes.begin(), computes.end(), is_simple) ||
                !std::all_of(observers.begin(), observers.end(), is_simple_observer);
  energy_tallies = virial_tallies = 0;
  for (const Compute *compute : computes) {
    if (compute->peatomflag) energy_tallies = ENERGY_ATOM;
    if (compute->pressatomflag) virial_tallies = VIRIAL_ATOM;
  }
  kept = {History::POSITION,    History::VELOCITY, History::PAIR_FORCE, History::SIGMA,
          History::TEMPERATURE, History::HARMONIC, History::ANHARMONIC, History::SLOPE};
  if (has_forces) kept.push_back(History::LOAD);
  if (has_targets) kept.push_back(History::TARGET);
  if (energy_tallies) kept.push_back(History::ENERGY);
  if (virial_tallies) kept.push_back(History::VIRIAL);
  totals.resize(OF_STAND_INS + EACH_STAND_IN * stand_ins.size());
}

std::size_t gpp::DenseOutput::size_of(Field field) const {
  return History::WIDTHS[field] * static_cast<std::size_t>(atom->nlocal);
}

// Where LAMMPS holds a field, if it does.
double *gpp::DenseOutput::home_of(Field field) const {
  const gpp_packets packets = packets_of(atom);
  switch (field) {
  case History::POSITION:
    return atom->x[0];
  case History::VELOCITY:
    return atom->v[0];
  case History::SIGMA:
    return packets.sigma;
  case History::TEMPERATURE:
    return packets.temperature;
  case History::HARMONIC:
    return packets.harmonic;
  case History::ANHARMONIC:
    return packets.anharmonic;
  case History::SLOPE:
    return packets.energy_slope;
  case History::ENERGY:
    return force->pair->eatom;
  case History::VIRIAL:
    return force->pair->vatom ? force->pair->vatom[0] : nullptr;
  default:
    return nullptr;
  }
}

// The temperatures that variables ask for, by atom.
std::vector<double> gpp::DenseOutput::targets() const {
  std::vector<double> sums(atom->nlocal);
  for (const StandIn *stand_in : stand_ins) {
    if (!stand_in->temperature_varies_by_atom()) continue;
    const std::vector<double> own = stand_in->temperatures();
    for (int i = 0; i < atom->nlocal; i++)
      if (atom->mask[i] & stand_in->fix->groupbit) sums[i] += own[i];
  }
  return sums;
}

const double *gpp::DenseOutput::present(Field field) {
  const std::vector<double> &pair_forces = loads.forces_of_pair();
  scratch.resize(size_of(field));
  if (field == History::PAIR_FORCE) return pair_forces.data();
  if (field == History::VELOCITY) gpp_signed_squares(scratch.size(), atom->v[0], scratch.data());
  else if (field == History::TARGET) scratch = targets();
  else if (field == History::LOAD)
    std::transform(atom->f[0], atom->f[0] + scratch.size(), pair_forces.begin(), scratch.begin(),
                   std::minus<>());
  else return home_of(field);
  return scratch.data();
}

void gpp::DenseOutput::find_totals() {
  const std::array<double *, 9> box = box_values(domain);
  for (std::size_t n = 0; n < box.size(); n++) totals[BOX + n] = *box[n];
  totals[ENERGY] = force->pair->eng_vdwl;
  std::copy_n(force->pair->virial, 6, &totals[VIRIAL]);
  std::copy_n(md->virial, 6, &totals[KINETIC_VIRIAL]);
  MPI_Allreduce(MPI_IN_PLACE, &totals[ENERGY], FACTOR - ENERGY, MPI_DOUBLE, MPI_SUM, world);
  totals[FACTOR] = pair->factor();
  for (std::size_t n = 0; n < stand_ins.size(); n++) {
    double *own = &totals[OF_STAND_INS + EACH_STAND_IN * n];
    own[RESERVOIR] = stand_ins[n]->reservoir;
    own[TEMPERATURE] = stand_ins[n]->ramped_temperature();
    std::copy_n(stand_ins[n]->pressures().begin(), 6, own + PRESSURES);
  }
}

void gpp::DenseOutput::start() {
  history->open(kept, totals.size());
  builds = lists->builds;
  for (const Field field : kept)
    gpp_interpolant_start(&history->fields[field], size_of(field), present(field));
  find_totals();
  gpp_interpolant_start(&history->totals, totals.size(), totals.data());
  varies = {};
  jumps = false;
}

void gpp::DenseOutput::follow_images() {
  if (std::exchange(builds, lists->builds) != lists->builds) history->follow_images();
}

void gpp::DenseOutput::push(double growth, const double (*jump)[4]) {
  follow_images();
  std::array<int, History::FIELDS> changed{};
  for (const Field field : kept) {
    const gpp_interpolant &own = history->fields[field];
    gpp_interpolant_push(&own, size_of(field), present(field), growth);
    for (std::size_t n = 0; n < size_of(field) && !changed[field]; n++)
      changed[field] = own.rise[n] != 0 || own.bend[n] != 0;
  }
  MPI_Allreduce(MPI_IN_PLACE, changed.data(), History::FIELDS, MPI_INT, MPI_MAX, world);
  std::copy(changed.begin(), changed.end(), varies.begin());
  find_totals();
  gpp_interpolant_push(&history->totals, totals.size(), totals.data(), growth);
  jumps = jump != nullptr;
  if (jumps) set_jumps(jump);
}

// Halfway through a slip, atoms would be in places that they only pass. But those whose load
// depends on their place, as under an indenter, go evenly, so that its force does.
void gpp::DenseOutput::set_jumps(const double (*jump)[4]) {
  const std::size_t count = has_forces ? atom->nlocal : 0;
  std::array<std::vector<std::array<double, 4>>, 2> found;
  for (int shifted = 0; shifted < 2 && has_forces; shifted++) {
    const double step = shifted * PROBING_SHIFT * pair->scales()->spacing;
    found[shifted].resize(count);
    loads.find_loads(std::array<double, 3>{step, 2 * step, 3 * step}.data(),
                     reinterpret_cast<double(*)[4]>(found[shifted].data()));
  }
  for (std::ptrdiff_t i = 0; i < atom->nlocal; i++) {
    bool goes_evenly = has_forces && found[0][i] != found[1][i];
    for (std::ptrdiff_t n = 3 * i; n < 3 * i + 3 && has_forces; n++) // or has left its load
      goes_evenly |= history->fields[History::LOAD].last[n] == 0 &&
                     history->fields[History::LOAD].rise[n] != 0;
    if (!goes_evenly) std::copy_n(jump[i], 3, history->fields[History::POSITION].bend + 3 * i);
  }
}

double gpp::DenseOutput::miss(double place) {
  find_totals();
  std::array<double, KINETIC_VIRIAL> misses{};
  gpp_interpolant_evaluate(&history->totals, misses.size(), gpp_weights_of_parabola(place),
                           misses.data());
  for (std::size_t n = 0; n < misses.size(); n++) misses[n] -= totals[n];
  const gpp_scales *scales = pair->scales();
  const double energy =
      static_cast<double>(atom->natoms) * scales->stiffness * scales->spacing * scales->spacing;
  double largest = std::abs(misses[ENERGY]) / (ENERGY_MISS * energy);
  for (int c = 0; c < 6; c++) {
    constexpr std::array<int, 6> across = {0, 1, 2, 2, 2, 1};
    const double edge = misses[BOX + 3 + c] - (c < 3 ? misses[BOX + c] : 0);
    if (domain->periodicity[across[c]])
      largest = std::max(largest, std::abs(edge) / (STRAIN_MISS * domain->prd[across[c]]));
    largest = std::max(largest, std::abs(misses[VIRIAL + c]) / (VIRIAL_MISS * energy));
  }
  return largest;
}

gpp::DenseOutput::Loading gpp::DenseOutput::loading() const {
  const gpp_interpolant &own = history->fields[History::LOAD];
  std::array<double, 2> sums{};
  double move = 0;
  for (std::size_t n = 0; n < size_of(History::LOAD) && has_forces; n++) {
    sums = {sums[0] + std::abs(own.last[n]), sums[1] + std::abs(own.rise[n])};
    if (own.rise[n] != 0)
      move = gpp_max(move, std::abs(history->fields[History::POSITION].rise[n]));
  }
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), 2, MPI_DOUBLE, MPI_SUM, world);
  MPI_Allreduce(MPI_IN_PLACE, &move, 1, MPI_DOUBLE, MPI_MAX, world);
  return {sums[0], sums[1], move};
}

void gpp::DenseOutput::evaluate(Field field, double place, double *values) const {
  const gpp_interpolant_weights weights = jumps && field == History::POSITION
                                              ? gpp_weights_of_jump(place)
                                              : gpp_weights_of_parabola(place);
  gpp_interpolant_evaluate(&history->fields[field], size_of(field), weights, values);
}

void gpp::DenseOutput::show_box() {
  const std::array<double *, 9> box = box_values(domain);
  for (std::size_t n = 0; n < box.size(); n++) *box[n] = totals[BOX + n];
  domain->set_global_box();
  domain->set_local_box();
}

// LAMMPS sums these over the ranks.
void gpp::DenseOutput::show_totals() {
  const double share = comm->me == 0;
  force->pair->eng_vdwl = share * totals[ENERGY];
  for (int c = 0; c < 6; c++) {
    force->pair->virial[c] = share * totals[VIRIAL + c];
    md->virial[c] = share * totals[KINETIC_VIRIAL + c];
  }
  for (std::size_t n = 0; n < stand_ins.size(); n++)
    stand_ins[n]->reservoir = totals[OF_STAND_INS + EACH_STAND_IN * n + RESERVOIR];
}

void gpp::DenseOutput::show_packets(double place, bool all) {
  follow_images();
  for (const Field field :
       {History::POSITION, History::VELOCITY, History::SIGMA, History::TEMPERATURE,
        History::HARMONIC, History::ANHARMONIC, History::SLOPE}) {
    if (!all && !varies[field] && !(field == History::POSITION && loads.moves_atoms())) continue;
    double *values = home_of(field);
    evaluate(field, place, values);
    if (field == History::VELOCITY) gpp_signed_roots(size_of(field), values);
    // A parabola may dip below zero near 0 K.
    for (int i = 0; (field == History::SIGMA || field == History::TEMPERATURE) && i < atom->nlocal;
         i++)
      values[i] = gpp_max(values[i], 0);
  }
}

// Atoms under fix move are left where it puts them. Returns how far that is from the history.
double gpp::DenseOutput::show_moved_packets(double place) {
  loads.move_atoms();
  prescribed.clear();
  for (int i = 0, groups = loads.moved_groups(); i < atom->nlocal && groups; i++) {
    const double *x = atom->x[i], *v = atom->v[i];
    if (atom->mask[i] & groups)
      prescribed.push_back(
          {i, loads.prescribed_components(i), {x[0], x[1], x[2]}, {v[0], v[1], v[2]}});
  }
  show_packets(place, false);
  double furthest = 0;
  for (const Prescribed &own : prescribed)
    for (int c = 0; c < 3; c++) {
      if (!(own.components >> c & 1)) continue;
      furthest = std::max(furthest, std::abs(own.position[c] - atom->x[own.atom][c]));
      atom->x[own.atom][c] = own.position[c];
      atom->v[own.atom][c] = own.velocity[c];
    }
  return furthest;
}

void gpp::DenseOutput::show_tallies(double place) {
  pair->clear_tallies(ENERGY_GLOBAL | energy_tallies, VIRIAL_PAIR | virial_tallies);
  if (energy_tallies) evaluate(History::ENERGY, place, home_of(History::ENERGY));
  if (virial_tallies) evaluate(History::VIRIAL, place, home_of(History::VIRIAL));
  if (virial_tallies) md->cancel_kinetic_pressure(virial_tallies);
  if (energy_tallies) update->eflag_atom = update->ntimestep;
  if (virial_tallies) update->vflag_atom = update->ntimestep;
}

void gpp::DenseOutput::show_forces(double place, int virial_flags, LoadChange &change) {
  double *forces = atom->f[0];
  evaluate(History::PAIR_FORCE, place, forces);
  const std::size_t count = has_forces ? size_of(History::LOAD) : 0;
  scratch.resize(count);
  if (has_forces) evaluate(History::LOAD, place, scratch.data());
  for (std::size_t n = 0; n < count; n++) scratch[n] += forces[n];
  loads.apply_forces(virial_flags);
  const double least = ROUNDING * pair->scales()->stiffness * pair->scales()->spacing;
  for (std::size_t n = 0; n < count; n++) {
    const double difference = std::abs(forces[n] - scratch[n]);
    if (difference < least) continue;
    change.largest[BY_FORCE] = gpp_max(change.largest[BY_FORCE], difference);
    change.summed_force += difference;
  }
  if (has_forces) MPI_Allreduce(MPI_IN_PLACE, &change.summed_force, 1, MPI_DOUBLE, MPI_SUM, world);
}

void gpp::DenseOutput::compare_targets(double place, LoadChange &change) {
  double &temperature = change.largest[BY_TEMPERATURE], &pressure = change.largest[BY_PRESSURE];
  for (std::size_t n = 0; n < stand_ins.size(); n++) {
    const double *own = &totals[OF_STAND_INS + EACH_STAND_IN * n];
    temperature =
        std::max(temperature, std::abs(stand_ins[n]->ramped_temperature() - own[TEMPERATURE]));
    const std::array<double, 6> pressures = stand_ins[n]->pressures();
    for (int c = 0; c < 6; c++)
      pressure = std::max(pressure, std::abs(pressures[c] - own[PRESSURES + c]));
  }
  change.largest[BY_FACTOR] = std::abs(totals[FACTOR] / pair->wished_factor() - 1);
  if (!has_targets) return;
  const std::vector<double> wished = targets();
  scratch.resize(wished.size());
  evaluate(History::TARGET, place, scratch.data());
  for (std::size_t i = 0; i < wished.size(); i++)
    temperature = std::max(temperature, std::abs(wished[i] - scratch[i]));
}

gpp::LoadChange gpp::DenseOutput::show(double place, const Use &use) {
  update->eflag_global = update->vflag_global = update->ntimestep;
  forget_results(lmp);
  gpp_interpolant_evaluate(&history->totals, totals.size(), gpp_weights_of_parabola(place),
                           totals.data());
  show_box();
  LoadChange change;
  const bool loads_read_atoms = has_forces || has_targets || loads.moves_atoms();
  const bool shows_atoms = !use.loads_alone || loads_read_atoms;
  const bool tallies = (use.tallies || has_targets) && (energy_tallies || virial_tallies);
  if (shows_atoms) change.largest[BY_MOVE] = show_moved_packets(place);
  if (shows_atoms && (use.lists || (needs_lists && !use.loads_alone))) lists->refresh();
  if (tallies) show_tallies(place);
  show_totals();
  change.largest[BY_STRAIN] = loads.strain_to_come(use.kept_strain);
  if (shows_atoms) show_forces(place, VIRIAL_PAIR | (tallies ? virial_tallies : 0), change);
  compare_targets(place, change);
  if (loads_read_atoms)
    MPI_Allreduce(MPI_IN_PLACE, change.largest.data(), LOAD_KINDS, MPI_DOUBLE, MPI_MAX, world);
  return change;
}

void gpp::DenseOutput::restore(double place) {
  gpp_interpolant_evaluate(&history->totals, totals.size(), gpp_weights_of_parabola(place),
                           totals.data());
  show_box();
  show_totals();
  show_packets(place, true);
  for (StandIn *stand_in : stand_ins) stand_in->heat_given = 0;
  forget_results(lmp);
}

void gpp::DenseOutput::note_pair_forces(double place) {
  std::vector<double> &forces = loads.forces_of_pair();
  forces.resize(size_of(History::PAIR_FORCE));
  evaluate(History::PAIR_FORCE, place, forces.data());
}
