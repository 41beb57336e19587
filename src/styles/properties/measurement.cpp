#include "properties/measurement.h"

#include "host/atom_id.h"
#include "host/box.h"
#include "host/errors.h"
#include "packets/atom_vec_gpp.h"
#include "pair/fix_gpp_lists.h"
#include "pair/pair_gpp.h"
#include "steps/warnings.h"

#include "error.h"

using namespace LAMMPS_NS;

namespace {

// Temperatures may differ by this part of the highest, as they do after an adiabatic strain.
constexpr double EVEN_TEMPERATURE = 0.02;
// In spacings: the classical √Σ of a barely warm crystal. Copper has it at 2 K.
constexpr double BARELY_WARM = 0.002;

} // namespace

double gpp::Measurement::find_temperature() const {
  const gpp_packets packets = packets_of(atom);
  std::array<double, 2> extremes = {-INFINITY, 0};
  double mean = 0;
  for (int i = 0; i < packets.count; i++) {
    const double own = gpp_packet_is_point(&packets, i) ? 0 : packets.temperature[i];
    extremes = {std::max(extremes[0], -own), std::max(extremes[1], own)};
    mean += own / static_cast<double>(atom->natoms);
  }
  MPI_Allreduce(MPI_IN_PLACE, extremes.data(), 2, MPI_DOUBLE, MPI_MAX, world);
  MPI_Allreduce(MPI_IN_PLACE, &mean, 1, MPI_DOUBLE, MPI_SUM, world);
  if (extremes[1] + extremes[0] > EVEN_TEMPERATURE * extremes[1])
    error->all(FLERR,
               "{} needs one temperature, and the atoms have {:.6g} to {:.6g}; put all under one "
               "fix gpp/isothermal or one thermostat, and relax again",
               command, -extremes[0], extremes[1]);
  return extremes[1] == -extremes[0] ? extremes[1] : mean;
}

void gpp::Measurement::bring_to(double temperature) {
  const gpp_packets packets = packets_of(atom);
  for (int i = 0; i < packets.count; i++) gpp_packet_make_isothermal(&packets, i, temperature);
  pair->follow_state();
  for (int i = 0; i < packets.count; i++)
    if (gpp_packet_awaits_width(&packets, i))
      packets.sigma[i] = gpp_packet_guess_sigma(&packets, i, pair->scales());
  FixGPPLists::install(lmp)->refresh_widths();
  pair->follow_lists();
}

gpp_response gpp::Measurement::respond(double strain, bool tests_modes) {
  gpp_crystal_host host{};
  host.atoms = pair->atoms();
  host.packets = packets_of(atom);
  host.box = box_of(domain);
  host.scales = pair->scales();
  host.volume = domain->xprd * domain->yprd * domain->zprd;
  if (force->pair->tail_flag) {
    host.tail_energy = force->pair->etail;
    host.tail_virial = force->pair->ptail;
  }
  host.host = this;
  host.evaluate = [](void *self, double(*position)[3]) {
    return &static_cast<Measurement *>(self)->pair->probe(position, GPP_DOUBLE);
  };
  host.fail = [](void *self, gpp_status status, const gpp_error *fault) {
    const auto *own = static_cast<Measurement *>(self);
    raise(own->lmp, own->command, status, *fault);
  };
  host.atom_id = [](void *self, int i) -> int64_t {
    return atom_id(static_cast<Measurement *>(self)->atom, i);
  };
  gpp_response response{};
  call(lmp, command, gpp_measure_response, &host, strain, tests_modes, &response);
  return response;
}

gpp::Measurement::Outcome gpp::Measurement::run(double strain) {
  Outcome outcome{};
  resume([&] {
    take_excursion([&] {
      pair->measure_atoms();
      const double temperature = find_temperature();
      bring_to(temperature);
      const gpp_response at = respond(strain, true);
      outcome.warning = warning_of_state(lmp);
      gpp_response warm = at;
      if (temperature == 0) {
        bring_to(pair->scales()->stiffness * std::pow(BARELY_WARM * pair->scales()->spacing, 2) /
                 force->boltz);
        warm = respond(strain, false);
      }
      outcome.properties = gpp_derive_properties(&at, &warm, pair->wishes.quantum);
      outcome.nonlinearity = at.nonlinearity;
      outcome.converged = at.converged && warm.converged;
    });
  });
  return outcome;
}
