#include "md/stand_in.h"

#include "host/box.h"
#include "host/computes.h"
#include "host/fix_gpp_log.h"
#include "md/verlet_gpp.h"
#include "packets/atom_vec_gpp.h"

#include "atom.h"
#include "domain.h"
#include "error.h"
#include "force.h"
#include "pair.h"
#include "update.h"

using namespace LAMMPS_NS;

namespace {

// As a part of the target. The fluctuations of a few hundred atoms reach a narrower one.
constexpr double WIDE_WINDOW = 0.2;

} // namespace

std::string gpp::StandIn::meaning() const {
  if (coasts()) return "atoms move at their velocities";
  std::string text = fix->time_integrate ? ", atoms relax" : "";
  if (thermostats()) text += ", isothermal";
  else if (fix->time_integrate) text += ", adiabatic unless thermostatted";
  if (barostats()) text += ", box relaxes to the pressure";
  return text.substr(2);
}

void gpp::StandIn::check_run() const {
  if (host->update->whichflag == 1 && !dynamic_cast<VerletGPP *>(host->update->integrate))
    host->error->all(FLERR,
                     "Fix {} ({}) needs run_style verlet/gpp. Select that, or unfix it and use "
                     "closures such as gpp/isothermal",
                     fix->id, fix->style);
  if (host->update->whichflag != 1) return;
  if (const auto &own = settings.thermostat; own && own->start->is_constant()) {
    const double target = std::max(own->start->constant(), own->stop);
    if (own->window > WIDE_WINDOW * target && target > 0)
      warn_once(host, fmt::format("Fix {} ({}): MD may stay anywhere within the window of {}, and "
                                  "packets are at the target; narrow the window",
                                  fix->id, fix->style, own->window));
  }
}

Compute *gpp::StandIn::thermometer() const {
  return thermostats() ? host->modify->get_compute_by_id(settings.thermometer_id) : nullptr;
}

// A thermostat acts on what is left of a velocity once the bias is removed, so a test velocity
// shows where.
std::vector<int> gpp::thermal_components(LAMMPS *lmp, Compute *thermometer, int group_bit) {
  const Atom *atom = lmp->atom;
  std::vector<int> bits(atom->nlocal);
  for (int i = 0; i < atom->nlocal; i++) bits[i] = atom->mask[i] & group_bit ? 7 : 0;
  if (!thermometer || !thermometer->tempbias) return bits;

  double *velocities = atom->v[0];
  const std::vector<double> saved(velocities, velocities + 3 * bits.size());
  for (std::size_t n = 0; n < saved.size(); n++) velocities[n] = gpp_uniform(n + saved.size());
  thermometer->compute_scalar();
  for (int i = 0; i < atom->nlocal; i++) {
    if (bits[i]) thermometer->remove_bias(i, atom->v[i]);
    for (int c = 0; c < 3; c++) bits[i] &= ~((atom->v[i][c] == 0) << c);
  }
  std::copy(saved.begin(), saved.end(), velocities);
  forget_results(lmp);
  return bits;
}

double gpp::StandIn::energy_taken() const {
  if (lacks_conduction)
    warn_once(host,
              fmt::format(
                  "Fix {0} ({1}): f_{0} lacks the heat that flows between thermostats at different "
                  "temperatures, which needs a conductivity; add fix gpp/onsager. Their sum, "
                  "ecouple, is whole",
                  fix->id, fix->style),
              "conducted heat");
  return reservoir;
}

void gpp::StandIn::refuse_output() const {
  host->error->all(
      FLERR,
      "Fix {0} ({1}) has no chains, so its vector has no GPP meaning; use f_{0} for the energy "
      "that it has taken",
      fix->id, fix->style);
}

double gpp::StandIn::progress() const {
  const Update *update = host->update;
  if (update->endstep <= update->beginstep) return 0;
  return static_cast<double>(update->ntimestep - update->beginstep) /
         static_cast<double>(update->endstep - update->beginstep);
}

double gpp::StandIn::ramped_temperature() const {
  const auto &own = settings.thermostat;
  if (!own || !own->start->is_constant()) return 0;
  const double start = own->start->constant();
  return std::max(start + progress() * (own->stop - start), 0.0);
}

std::vector<double> gpp::StandIn::temperatures() const {
  if (const auto &own = settings.thermostat; own && !own->start->is_constant())
    return own->start->per_atom(fix->igroup);
  std::vector<double> values(host->atom->nlocal, ramped_temperature());
  return values;
}

std::array<double, 6> gpp::StandIn::pressures() const {
  std::array<double, 6> targets{};
  const auto &own = settings.barostat;
  for (int c = 0; c < 6 && own; c++)
    targets[c] = own->start[c] + progress() * (own->stop[c] - own->start[c]);
  return targets;
}

std::array<double, 6> gpp::StandIn::true_pressures() const {
  std::array<double, 6> targets = pressures();
  if (const auto &own = settings.barostat; own && own->reference)
    gpp_barostat_true_targets(&own->box, &*own->reference, frame_of(host->domain).shape,
                              targets.data());
  return targets;
}

void gpp::StandIn::measure_unseen_heat(double share) {
  if (!settings.barostat) return;
  const std::string &id = settings.barostat->gauge_id;
  const std::optional<Gauge> gauge = gauge_of(host->modify, id);
  if (!gauge || !gauge->pair)
    host->error->all(FLERR,
                     "Fix {} ({}) steers compute {}, which is no compute pressure with the pair "
                     "style's virial; name one that is with fix_modify",
                     fix->id, fix->style, id);
  sees_fixes = gauge->fixes;
  unseen_heat = {};
  Compute *compute = gauge->thermometer;
  if (compute && compute->igroup == 0 && !compute->tempbias) return;
  const std::vector<int> seen = thermal_components(host, compute, compute ? compute->groupbit : 0);
  const gpp_packets packets = packets_of(host->atom);
  for (int i = 0; i < packets.count; i++)
    for (int c = 0; c < 3 && packets.closure[i] != GPP_FIXED; c++)
      if (!(seen[i] >> c & 1))
        unseen_heat[c] += share * packets.weight[i] * gpp_packet_heat(&packets, i);
}

// As in MD, a barostat rests during a minimisation.
int gpp::StandIn::cell_unknowns() const {
  const auto &own = settings.barostat;
  return own && host->update->whichflag == 1 ? gpp_barostat_unknowns(&own->box) : 0;
}

void gpp::StandIn::press_cell(double *forces) const {
  if (!settings.barostat || cell_unknowns() == 0) return;
  const Pair *pair = host->force->pair;
  std::array<double, 6> virial{};
  std::copy_n(pair->virial, 6, virial.begin());
  for (const Fix *load : host->modify->get_fix_list())
    for (int c = 0; c < 6 && sees_fixes && load->virial_global_flag && load->thermo_virial; c++)
      virial[c] += load->virial[c];
  for (int c = 0; c < 3; c++) virial[c] -= unseen_heat[c];
  MPI_Allreduce(MPI_IN_PLACE, virial.data(), 6, MPI_DOUBLE, MPI_SUM, host->world);
  const double volume = host->domain->xprd * host->domain->yprd * host->domain->zprd;
  for (int c = 0; c < 3 && pair->tail_flag; c++) virial[c] += pair->ptail / volume;
  gpp_barostat_forces(&settings.barostat->box, virial.data(), true_pressures().data(),
                      volume / host->force->nktv2p, forces);
}

void gpp::StandIn::move_cell(double scale, const double *step) const {
  if (!settings.barostat || cell_unknowns() == 0) return;
  Domain *domain = host->domain;
  std::array<double, 3> tilts = {domain->yz, domain->xz, domain->xy};
  domain->x2lamda(host->atom->nlocal, settings.barostat->dilated_group);
  gpp_barostat_move(&settings.barostat->box, scale, step, domain->boxlo, domain->boxhi,
                    tilts.data());
  domain->yz = tilts[0];
  domain->xz = tilts[1];
  domain->xy = tilts[2];
  domain->set_global_box();
  domain->set_local_box();
  domain->lamda2x(host->atom->nlocal, settings.barostat->dilated_group);
}

bool gpp::has_thermostat(const LAMMPS *lmp) {
  const std::vector<StandIn *> stand_ins = find_fixes<StandIn>(lmp);
  return std::any_of(stand_ins.begin(), stand_ins.end(),
                     [](const StandIn *own) { return own->thermostats(); });
}
