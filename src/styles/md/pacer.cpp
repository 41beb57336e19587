#include "md/pacer.h"

#include "host/lookup.h"
#include "md/fix_gpp_md.h"
#include "md/stand_in.h"

#include "atom.h"
#include "domain.h"
#include "force.h"
#include "update.h"

using namespace LAMMPS_NS;

namespace {

template <class Values> double largest_change(const Values &before, const double *now) {
  double largest = 0;
  for (std::size_t n = 0; n < before.size(); n++)
    largest = std::max(largest, std::abs(now[n] - before[n]));
  return largest;
}

} // namespace

std::map<std::string, double *> gpp::Pacer::keywords() {
  return {{"strain", &wishes[STRAIN]},
          {"move", &wishes[MOVE]},
          {"force", &wishes[FORCE]},
          {"temp", &wishes[TEMPERATURE]},
          {"press", &wishes[PRESSURE]}};
}

std::string gpp::Pacer::set_limits(double spacing, double stiffness) {
  limits = {0.002, 0.04 * spacing, 0.005 * stiffness * spacing,
            1e-4 * stiffness * spacing * spacing / force->boltz,
            3e-4 * stiffness / spacing * force->nktv2p};
  for (int kind = 0; kind < KINDS; kind++)
    if (wishes[kind] > 0) limits[kind] = wishes[kind];
  return fmt::format("strain {:.3g}, move {:.3g}, force {:.3g}, temp {:.3g} or press {:.4g}",
                     limits[STRAIN], limits[MOVE], limits[FORCE], limits[TEMPERATURE],
                     limits[PRESSURE]);
}

std::string gpp::Pacer::wishes_as_text() const {
  std::string text = "pacer";
  for (const double wish : wishes) text += fmt::format(" {}", wish);
  return text;
}

void gpp::Pacer::mark() {
  marked_step = update->ntimestep;
  std::copy_n(domain->h, 6, shape.begin());
  const FixGPPMD *md = FixGPPMD::install(lmp);
  speed = md->holds.fastest_drift();
  const bool forced = loads.has_stock_forces();
  const std::size_t count = 3 * static_cast<std::size_t>(atom->nlocal);
  positions.assign(atom->x[0], atom->x[0] + (loads.moves_atoms() ? count : 0));
  forces.assign(atom->f[0], atom->f[0] + (forced ? count : 0));
  renews_forces = forced || loads.moves_atoms();
  targets.clear();
  for (const gpp::StandIn *stand_in : gpp::find_fixes<gpp::StandIn>(lmp))
    targets.push_back({stand_in, stand_in->ramped_temperature(), stand_in->pressures(),
                       stand_in->temperature_varies_by_atom() ? stand_in->temperatures()
                                                              : std::vector<double>()});
}

double gpp::Pacer::time_since_mark() const {
  return update->dt * static_cast<double>(update->ntimestep - marked_step);
}

double gpp::Pacer::measure(int virial_flags) {
  std::array<double, KINDS> changes{};
  changes[STRAIN] = loads.coming_strain(shape);
  loads.move_atoms();
  changes[MOVE] = std::max(speed * time_since_mark(), largest_change(positions, atom->x[0]));
  if (renews_forces) loads.renew_forces(virial_flags);
  changes[FORCE] = largest_change(forces, atom->f[0]);
  for (const Target &target : targets) {
    const gpp::StandIn *stand_in = target.stand_in;
    changes[TEMPERATURE] =
        std::max(changes[TEMPERATURE],
                 stand_in->temperature_varies_by_atom()
                     ? largest_change(target.temperatures, stand_in->temperatures().data())
                     : std::abs(stand_in->ramped_temperature() - target.temperature));
    changes[PRESSURE] =
        std::max(changes[PRESSURE], largest_change(target.pressures, stand_in->pressures().data()));
  }
  double largest = 0;
  for (int kind = 0; kind < KINDS; kind++)
    largest = std::max(largest, changes[kind] / limits[kind]);
  MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE, MPI_MAX, world);
  return largest;
}
