#include "potentials/surrogate.h"

#include "host/errors.h"
#include "host/records.h"
#include "host/replicas.h"
#include "packets/atom_vec_gpp.h"

#include "atom.h"
#include "comm.h"
#include "domain.h"
#include "error.h"
#include "force.h"

#include <utility>

using namespace LAMMPS_NS;

namespace {

constexpr int RESTART_VERSION = 1;
// Of the thermal forces. Below the first, every crystal tried with 8 or more neighbours met MD.
constexpr double TRUSTED_ERROR = 0.1, ERROR_FOR_DRAWS = 0.2;
constexpr int USUAL_DRAWS = 3, FEWEST_ATOMS_FOR_DRAWS = 100;

} // namespace

void gpp::Surrogate::serve(const std::string &name, std::vector<Part> parts) {
  command = name;
  if (!atom->tag_enable) error->all(FLERR, "{} needs atom IDs; use atom_modify id yes", command);
  exact.parts = std::move(parts);
  remainder.exact = exact.callbacks();
  if (model.types != atom->ntypes) gpp_surrogate_free(&model);
  model.types = atom->ntypes;
  checked = warned = false;
}

gpp_potential_source gpp::Surrogate::describe() {
  if (model.classes == 0) {
    model.facts = {};
    model.facts.cutoff = remainder.exact.cutoff;
  }
  gpp_potential_source source{};
  call(lmp, command, gpp_surrogate_describe, &model, &source);
  call(lmp, command, gpp_remainder_set, &remainder, &source);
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

// Of the hottest atom. One that has a width but no temperature counts as barely warm.
double gpp::Surrogate::thermal_energy() const {
  const gpp_packets packets = packets_of(atom);
  double hottest = 0;
  for (int i = 0; i < packets.count; i++)
    hottest = std::max({hottest, packets.temperature[i], packets.sigma[i] > 0 ? 1e-9 : 0});
  MPI_Allreduce(MPI_IN_PLACE, &hottest, 1, MPI_DOUBLE, MPI_MAX, world);
  return force->boltz * hottest;
}

gpp_range gpp::Surrogate::range(const gpp_atoms &atoms) {
  if (atom->natoms == 0) return GPP_IN_RANGE;
  if (!std::exchange(checked, true))
    call(lmp, command, gpp_surrogate_check_potential, &model, &remainder.exact);
  gpp_range found = GPP_IN_RANGE;
  call(lmp, command, gpp_surrogate_find_range, &model, &remainder.exact, &atoms, thermal_energy(),
       &found);
  return found;
}

bool gpp::Surrogate::renew(const gpp_atoms &atoms) {
  // Energies compare only under one fit, so a band takes that of its middle replica.
  const int fitter = in_band(lmp) ? universe->nworlds / 2 : universe->iworld;
  const gpp_range found = range(atoms), cause = universe->iworld == fitter ? found : GPP_IN_RANGE;
  const double *h = domain->h;
  const bool tilted = domain->triclinic;
  if (cause != GPP_IN_RANGE) {
    const gpp_specimen specimen = {
        atoms,
        list_ids(),
        {{h[0], 0, 0}, {tilted ? h[5] : 0, h[1], 0}, {tilted ? h[4] : 0, tilted ? h[3] : 0, h[2]}},
        {domain->xperiodic != 0, domain->yperiodic != 0, domain->zperiodic != 0}};
    call(lmp, command, gpp_surrogate_fit, &model, &remainder.exact, &specimen, thermal_energy());
  }
  const bool adopted = in_band(lmp) && adopt_fit(fitter);
  const int before = std::exchange(remainder.draws, choose_draws());
  report(cause);
  return cause != GPP_IN_RANGE || adopted || remainder.draws != before;
}

// Says whether the replica's fit was another.
bool gpp::Surrogate::adopt_fit(int replica) {
  std::vector<double> own(gpp_surrogate_record_size(&model));
  gpp_surrogate_write(&model, own.data());
  const std::vector<double> shared = from_replica(lmp, replica, own);
  if (shared != own) call(lmp, command, gpp_surrogate_read, &model, shared.data(), shared.size());
  return shared != own;
}

// An atom's images share its draws, so none may be its neighbour.
bool gpp::Surrogate::is_thick() const {
  for (int c = 0; c < 3; c++)
    if (domain->periodicity[c] && domain->prd[c] < 2 * remainder.exact.cutoff) return false;
  return true;
}

int gpp::Surrogate::choose_draws() const {
  if (model.classes == 0 || model.facts.thermal_energy == 0) return 0;
  if (wishes.draws > 0 && !is_thick())
    error->all(
        FLERR,
        "{}: draws {} needs periodic lengths of at least {:.4}; replicate the box, or use draws 0",
        command, wishes.draws, 2 * remainder.exact.cutoff);
  if (wishes.draws != PairGPP::Wishes::AUTOMATIC) return wishes.draws;
  return model.facts.error > ERROR_FOR_DRAWS && is_thick() && atom->natoms >= FEWEST_ATOMS_FOR_DRAWS
             ? USUAL_DRAWS
             : 0;
}

bool gpp::Surrogate::is_open_structure() const {
  constexpr double least_coordination = 6;
  return model.facts.coordination < least_coordination;
}

void gpp::Surrogate::warn_of_poor_fit() {
  const gpp_surrogate_facts &facts = model.facts;
  std::string reasons;
  if (facts.error > TRUSTED_ERROR)
    reasons =
        fmt::format(" The surrogate misses {:.0f} % of the thermal forces. Above 10 %, lengths "
                    "have been off by up to 0.3 %, and moduli by up to 30 %.",
                    100 * facts.error);
  if (is_open_structure())
    reasons +=
        fmt::format(" Atoms have {:.2g} neighbours, and such open structures have soft modes "
                    "that packets miss: "
                    "the length of hot silicon is off by 0.1 to 1.3 %, by potential.",
                    facts.coordination);
  if (remainder.draws > 0)
    reasons += " The rest is sampled, by atom ID, which makes the energies of defects noisy: for "
               "those keep "
               "the IDs (delete_atoms ... compress no), or use draws 0.";
  if (!reasons.empty() && !std::exchange(warned, true))
    warn(lmp, fmt::format("{} may not agree with MD.{} Check with gpp/verify", command, reasons));
}

void gpp::Surrogate::report(gpp_range cause) {
  const gpp_surrogate_facts &facts = model.facts;
  if (model.classes == 0 || facts.thermal_energy == 0) return;
  if (cause != GPP_IN_RANGE && comm->me == 0)
    utils::logmesg(lmp,
                   "GPP: surrogate fitted at T = {:.4g}{}; its thermal forces are off by {:.2g} %, "
                   "and at a surface by {:.2g} %\n",
                   facts.thermal_energy / force->boltz,
                   cause == GPP_OTHER_STRUCTURE ? " to the changed structure" : "",
                   100 * facts.error, 100 * facts.surface_error);
  warn_of_poor_fit();
}

void gpp::Surrogate::write_restart(FILE *file) const {
  std::vector<double> record = {RESTART_VERSION, wishes.surrogate ? 1.0 : 0.0,
                                static_cast<double>(wishes.draws)};
  const std::size_t head = record.size();
  record.resize(head + gpp_surrogate_record_size(&model));
  gpp_surrogate_write(&model, record.data() + head);
  write_record(lmp, file, record);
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
}
