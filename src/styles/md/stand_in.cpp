#include "md/stand_in.h"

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

gpp::StandIn::StandIn(LAMMPS *lmp, Fix *fix)
    : fix(fix),
      stock_name(std::string(fix->style).substr(0, std::string(fix->style).rfind("/gpp"))),
      thermometer_id(std::string(fix->id) + "_temp"), host(lmp) {
  AtomVecGPP::required_by(lmp, "Fix " + stock_name + "/gpp");
  VerletGPP::replace_stock(lmp);
}

std::string gpp::StandIn::meaning() const {
  if (coasts()) return "atoms move at their velocities";
  std::string text = fix->time_integrate ? ", atoms relax" : "";
  if (thermostats()) text += ", isothermal";
  else if (fix->time_integrate) text += ", adiabatic unless thermostatted";
  if (barostats()) text += ", box relaxes to the pressure";
  return text.substr(2);
}

void gpp::StandIn::set_ramp(const std::string &start, const std::string &stop) {
  const std::string what = "Fix " + stock_name + "/gpp temperature";
  start_temperature.emplace(host, what, start, gpp::Value::NOT_NEGATIVE);
  stop_temperature = gpp::Value(host, what, stop, gpp::Value::NOT_NEGATIVE).constant();
}

void gpp::StandIn::check_run() const {
  if (host->update->whichflag == 1 && !dynamic_cast<VerletGPP *>(host->update->integrate))
    host->error->all(FLERR,
                     "Fix {} ({}) needs run_style verlet/gpp. Select that, or unfix it and use "
                     "closures such as gpp/isothermal",
                     fix->id, fix->style);
}

Compute *gpp::StandIn::thermometer() const {
  return thermostats() ? host->modify->get_compute_by_id(thermometer_id) : nullptr;
}

// A thermostat acts on what is left of a velocity once the bias is removed, so a test velocity
// shows where.
std::vector<int> gpp::StandIn::components(int group_bit) const {
  const Atom *atom = host->atom;
  std::vector<int> bits(atom->nlocal);
  for (int i = 0; i < atom->nlocal; i++) bits[i] = atom->mask[i] & group_bit ? 7 : 0;
  Compute *compute = thermometer();
  if (!compute || !compute->tempbias) return bits;

  double *velocities = atom->v[0];
  const std::vector<double> saved(velocities, velocities + 3 * bits.size());
  for (std::size_t n = 0; n < saved.size(); n++) velocities[n] = gpp_uniform(n + saved.size());
  compute->compute_scalar();
  for (int i = 0; i < atom->nlocal; i++) {
    if (bits[i]) compute->remove_bias(i, atom->v[i]);
    for (int c = 0; c < 3; c++) bits[i] &= ~((atom->v[i][c] == 0) << c);
  }
  std::copy(saved.begin(), saved.end(), velocities);
  forget_results(host);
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
  if (!start_temperature || !start_temperature->is_constant()) return 0;
  const double start = start_temperature->constant();
  return std::max(start + progress() * (stop_temperature - start), 0.0);
}

std::vector<double> gpp::StandIn::temperatures() const {
  if (start_temperature && !start_temperature->is_constant())
    return start_temperature->per_atom(fix->igroup);
  std::vector<double> values(host->atom->nlocal, ramped_temperature());
  return values;
}

std::array<double, 6> gpp::StandIn::pressures() const {
  std::array<double, 6> targets{};
  for (int c = 0; c < 6; c++)
    targets[c] = start_pressure[c] + progress() * (stop_pressure[c] - start_pressure[c]);
  return targets;
}

// As in MD, a barostat rests during a minimisation.
int gpp::StandIn::cell_unknowns() const {
  return barostat && host->update->whichflag == 1 ? gpp_barostat_unknowns(&*barostat) : 0;
}

void gpp::StandIn::press_cell(double *forces) const {
  if (!barostat || cell_unknowns() == 0) return;
  const Pair *pair = host->force->pair;
  std::array<double, 6> virial{};
  std::copy_n(pair->virial, 6, virial.begin());
  for (const Fix *load : host->modify->get_fix_list())
    for (int c = 0; c < 6 && load->virial_global_flag && load->thermo_virial; c++)
      virial[c] += load->virial[c];
  MPI_Allreduce(MPI_IN_PLACE, virial.data(), 6, MPI_DOUBLE, MPI_SUM, host->world);
  const double volume = host->domain->xprd * host->domain->yprd * host->domain->zprd;
  for (int c = 0; c < 3 && pair->tail_flag; c++) virial[c] += pair->ptail / volume;
  gpp_barostat_forces(&*barostat, virial.data(), pressures().data(), volume / host->force->nktv2p,
                      forces);
}

void gpp::StandIn::move_cell(double scale, const double *step) const {
  if (!barostat || cell_unknowns() == 0) return;
  Domain *domain = host->domain;
  std::array<double, 3> tilts = {domain->yz, domain->xz, domain->xy};
  domain->x2lamda(host->atom->nlocal, dilated_group);
  gpp_barostat_move(&*barostat, scale, step, domain->boxlo, domain->boxhi, tilts.data());
  domain->yz = tilts[0];
  domain->xz = tilts[1];
  domain->xy = tilts[2];
  domain->set_global_box();
  domain->set_local_box();
  domain->lamda2x(host->atom->nlocal, dilated_group);
}
