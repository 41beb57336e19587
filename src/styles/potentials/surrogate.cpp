#include "potentials/surrogate.h"

#include "host/errors.h"
#include "host/records.h"
#include "host/replicas.h"
#include "packets/atom_vec_gpp.h"

#include "atom.h"
#include "domain.h"
#include "error.h"
#include "force.h"

#include <utility>

using namespace LAMMPS_NS;

namespace {

constexpr int RESTART_VERSION = 1; // of what comes before the fit, which has its own

} // namespace

void gpp::Surrogate::serve(const std::string &name, std::vector<Part> parts) {
  command = name;
  if (!atom->tag_enable) error->all(FLERR, "{} needs atom IDs; use atom_modify id yes", command);
  exact.parts = std::move(parts);
  remainder.exact = exact.callbacks();
  if (model.types != atom->ntypes) gpp_surrogate_free(&model);
  model.types = atom->ntypes;
  checked = false;
}

void gpp::Surrogate::swap_fit(gpp_surrogate &other) {
  std::swap<gpp_surrogate>(model, other);
  has_results = model.facts.hottest > 0;
}

gpp_potential_source gpp::Surrogate::describe() {
  if (model.classes == 0) {
    model.facts = {};
    model.facts.cutoff = remainder.exact.cutoff;
  }
  gpp_potential_source source{};
  call(lmp, command, gpp_surrogate_describe, &model, &source);
  call(lmp, command, gpp_remainder_set, &remainder, &model, &source);
  return source;
}

const int64_t *gpp::Surrogate::list_ids() {
  ids.assign(atom->tag, atom->tag + atom->nlocal + atom->nghost);
  return ids.data();
}

gpp_addition gpp::Surrogate::addition() {
  return {[](void *context, const gpp_request *request, gpp_result *result, gpp_error *failure) {
            auto *self = static_cast<Surrogate *>(context);
            if (self->remainder.draws > 0) self->remainder.id = self->list_ids();
            return gpp_remainder_add(static_cast<gpp_remainder *>(&self->remainder), request,
                                     result, failure);
          },
          this};
}

double gpp::Surrogate::reach(double sigma) const {
  return remainder.exact.cutoff +
         (remainder.draws > 0 ? 2 * GPP_FARTHEST_DRAW * std::sqrt(sigma) : 0);
}

// Zero-point motion counts as the heat that would cause it. Before there is a width or a fit to
// tell that from, an atom counts as barely warm.
gpp_specimen gpp::Surrogate::look_at_atoms() {
  const gpp_packets packets = packets_of(atom);
  thermal_energy = 0;
  for (int i = 0; i < packets.count; i++) {
    const bool is_point = gpp_packet_is_point(&packets, i);
    if (is_point && !gpp_packet_vibrates(&packets, i)) continue;
    const double stiffness = model.facts.stiffness;
    const double agitation = is_point && packets.quantum && stiffness > 0
                                 ? stiffness * gpp_packet_sigma_in_well(&packets, i, stiffness)
                                 : gpp_packet_agitation(&packets, i);
    thermal_energy = std::max({thermal_energy, agitation, 1e-9 * force->boltz});
  }
  MPI_Allreduce(MPI_IN_PLACE, &thermal_energy, 1, MPI_DOUBLE, MPI_MAX, world);

  const double *h = domain->h;
  const bool tilted = domain->triclinic;
  gpp_specimen specimen = {
      {},
      {{h[0], 0, 0}, {tilted ? h[5] : 0, h[1], 0}, {tilted ? h[4] : 0, tilted ? h[3] : 0, h[2]}},
      {domain->xperiodic != 0, domain->yperiodic != 0, domain->zperiodic != 0}};
  specimen.atoms.owned = specimen.atoms.total = atom->nlocal;
  specimen.atoms.type = atom->type;
  specimen.atoms.position = atom->x ? triples(atom->x) : nullptr;
  specimen.atoms.ranks = PairGPP::required_by(lmp, command)->ranks.callbacks();
  shares.resize(atom->ntypes);
  gpp_find_shares(&specimen.atoms, atom->ntypes, shares.data());
  // A guest counts as far less than an atom.
  for (const int type : PairGPP::required_by(lmp, command)->guest_types) shares[type - 1] += 1e-15;
  return specimen;
}

// The old functions stay valid until the next fit.
void gpp::Surrogate::check_potential(bool may_be_frozen) {
  bool fits = true;
  if (!checked && model.classes > 0)
    call(lmp, command, gpp_surrogate_fits, &model, &remainder.exact, &fits);
  if (!fits && model.is_frozen && may_be_frozen)
    error->all(FLERR,
               "{}: the frozen surrogate was fitted to another potential; use gpp/surrogate refit "
               "yes",
               command);
  checked = true;
  if (fits) return;
  model.classes = 0;
  model.is_frozen = has_results = false;
}

gpp_range gpp::Surrogate::range(const gpp_atoms &atoms) {
  if (atom->natoms == 0) return GPP_IN_RANGE;
  check_potential(true);
  look_at_atoms();
  return gpp_surrogate_find_range(&model, &atoms, remainder.exact.cutoff, shares.data(),
                                  thermal_energy);
}

bool gpp::Surrogate::accepts(const gpp_atoms &atoms) {
  const gpp_range found = range(atoms);
  if (found > GPP_UNLIKE_TRIALS && !model.is_frozen) return false;
  report.warn_of_range(command, model, found, thermal_energy);
  has_results = has_results || thermal_energy > 0;
  return true;
}

void gpp::Surrogate::add_types(const std::string &name, Model &target,
                               const std::vector<double> &wanted) {
  const gpp_specimen specimen = look_at_atoms();
  if (target.facts.hottest > 0)
    call(lmp, name, gpp_surrogate_add_types, &target, &remainder.exact, &specimen, wanted.data());
}

// Says whether the functions have changed. A failure leaves them as they were.
bool gpp::Surrogate::follow(const gpp_atoms &atoms, gpp_range cause,
                            const std::function<void()> &before_shift) {
  if (cause <= GPP_UNLIKE_TRIALS) return false;
  const bool lacks_types =
      model.classes > 0 && thermal_energy > 0 && !gpp_surrogate_has_types(&model, shares.data());
  if (model.is_frozen && lacks_types)
    error->all(FLERR,
               "{}: the frozen surrogate is not fitted to all atom types that are now there; use "
               "gpp/surrogate types all",
               command);
  if (model.is_frozen) return false;
  const gpp_specimen specimen = look_at_atoms();
  const bool can_grow = gpp_surrogate_can_add(&model, shares.data());
  Model next;
  next.types = model.types;
  if (cause > GPP_LACKS_TYPES || !can_grow)
    call(lmp, command, gpp_surrogate_fit_host, &next,
         cause == GPP_OTHER_STRUCTURE ? &model : nullptr, &remainder.exact, &specimen,
         gpp_fit_range{0, 0, thermal_energy});
  const bool keeps_host = next.classes == 0;
  if (!keeps_host || lacks_types) {
    if (keeps_host) call(lmp, command, gpp_surrogate_copy, &next, &model);
    add_types(command, next, shares);
    if (!keeps_host && std::exchange(has_results, false) && !in_band(lmp)) before_shift();
    std::swap<gpp_surrogate>(model, next);
    report.say_fit(model, keeps_host ? &next : nullptr, cause);
  }
  gpp_surrogate_measure_bonds(&model, &atoms, remainder.exact.cutoff, &model.facts.seen);
  return !keeps_host || lacks_types;
}

bool gpp::Surrogate::renew(const gpp_atoms &atoms, const std::function<void()> &before_shift) {
  // Energies compare only under one fit, so a band takes that of its middle replica.
  const int fitter = in_band(lmp) ? universe->nworlds / 2 : universe->iworld;
  const gpp_range found = range(atoms);
  const bool refitted = universe->iworld == fitter && follow(atoms, found, before_shift);
  const bool adopted = in_band(lmp) && adopt_fit(fitter);
  const int before = std::exchange(remainder.draws, choose_draws());
  if (refitted) look_at_atoms();
  if (atom->natoms > 0) report.assess(command, model, shares, thermal_energy, remainder.draws);
  return refitted || adopted || remainder.draws != before;
}

bool gpp::Surrogate::fit(const std::string &name, gpp_fit_range range, bool afresh,
                         std::vector<double> wanted) {
  check_potential(false);
  const gpp_specimen specimen = look_at_atoms();
  for (int type = 0; type < model.types; type++) wanted[type] += shares[type];
  const bool keeps_host =
      !afresh && model.facts.hottest > 0 && gpp_surrogate_can_add(&model, wanted.data());
  if (keeps_host && gpp_surrogate_has_types(&model, wanted.data())) return false;
  if (atom->natoms == 0 && !(keeps_host && model.crystal.count > 0))
    error->all(FLERR, "{} needs atoms to fit to; create or read them first", name);
  Model next;
  next.types = model.types;
  range.needed = std::max(thermal_energy, 1e-300);
  if (keeps_host) call(lmp, name, gpp_surrogate_copy, &next, &model);
  else call(lmp, name, gpp_surrogate_fit_host, &next, nullptr, &remainder.exact, &specimen, range);
  add_types(name, next, wanted);
  std::swap<gpp_surrogate>(model, next);
  has_results = true;
  report.say_fit(model, keeps_host ? &next : nullptr, GPP_NOT_FITTED);
  return true;
}

std::vector<double> gpp::Surrogate::record() const {
  std::vector<double> values(gpp_surrogate_record_size(&model));
  gpp_surrogate_write(&model, values.data());
  return values;
}

void gpp::Surrogate::adopt(const std::string &name, const std::vector<double> &record) {
  Model next;
  call(lmp, name, gpp_surrogate_read, &next, record.data(), record.size());
  if (next.types != atom->ntypes)
    error->all(FLERR, "{}: the file is for {} atom types, and the box has {}; give both the same",
               name, next.types, atom->ntypes);
  bool fits = false;
  call(lmp, name, gpp_surrogate_fits, &next, &remainder.exact, &fits);
  if (!fits)
    error->all(FLERR,
               "{}: the file was fitted to another potential; give the pair_style and pair_coeff "
               "lines that it was written with",
               name);
  std::swap<gpp_surrogate>(model, next);
  checked = has_results = true;
  report.forget();
}

// Says whether the replica's fit was another.
bool gpp::Surrogate::adopt_fit(int replica) {
  const std::vector<double> own = record(), shared = from_replica(lmp, replica, own);
  if (shared != own) call(lmp, command, gpp_surrogate_read, &model, shared.data(), shared.size());
  return shared != own;
}

int gpp::Surrogate::choose_draws() const {
  if (model.classes == 0 || model.facts.hottest == 0 || wishes.draws <= 0) return 0;
  // An atom's images share its draws, so none may be its neighbour.
  for (int c = 0; c < 3; c++)
    if (domain->periodicity[c] && domain->prd[c] < 2 * remainder.exact.cutoff)
      error->all(FLERR,
                 "{}: draws {} needs periodic lengths of at least {:.4}; replicate the box, or use "
                 "draws 0",
                 command, wishes.draws, 2 * remainder.exact.cutoff);
  return wishes.draws;
}

void gpp::Surrogate::write_restart(FILE *file) const {
  std::vector<double> values = record();
  values.insert(values.begin(),
                {RESTART_VERSION, wishes.surrogate ? 1.0 : 0.0, static_cast<double>(wishes.draws)});
  write_record(lmp, file, values);
}

void gpp::Surrogate::read_restart(const std::string &name, FILE *file) {
  constexpr std::size_t head = 3;
  const std::vector<double> record = read_record<double>(lmp, name, file);
  if (record.size() < head || record[0] != RESTART_VERSION || !(std::abs(record[2]) <= MAXSMALLINT))
    error->all(
        FLERR,
        "{}: the restart file is damaged, or from a newer GPP; use another file or a newer GPP",
        name);
  wishes.surrogate = record[1] != 0;
  wishes.draws = static_cast<int>(record[2]);
  call(lmp, name, gpp_surrogate_read, &model, record.data() + head, record.size() - head);
  has_results = model.facts.hottest > 0;
}
