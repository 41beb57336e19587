#include "closures/fix_gpp_isobaric.h"

#include "host/errors.h"
#include "packets/atom_vec_gpp.h"
#include "packets/participant.h"

#include "atom.h"
#include "domain.h"
#include "force.h"

#include <numeric>

using namespace LAMMPS_NS;

FixGPPIsobaric::FixGPPIsobaric(LAMMPS *lmp, int narg, char **arg)
    : FixGPPClosure(lmp, narg, arg, "T p"),
      temperature(lmp, command + " temperature", arg[3], gpp::Value::NOT_NEGATIVE),
      pressure(lmp, command + " pressure", arg[4], gpp::Value::ANY) {}

int FixGPPIsobaric::setmask() {
  return FixGPPClosure::setmask() | FixConst::MIN_PRE_FORCE | FixConst::MIN_ENERGY;
}

double FixGPPIsobaric::present_drop() const {
  const double volume = domain->xprd * domain->yprd * domain->zprd;
  return pressure_now * volume / (force->nktv2p * force->boltz * atoms);
}

void FixGPPIsobaric::lower_temperatures(const gpp_packets &packets, double amount) const {
  std::string fault;
  for (int i = 0; i < packets.count; i++) {
    if (!(atom->mask[i] & groupbit)) continue;
    const double lowered = packets.temperature[i] - amount;
    if (lowered > 0 || (lowered == 0 && packets.quantum))
      gpp_packet_make_isothermal(&packets, i, lowered);
    else if (fault.empty())
      fault = fmt::format("{}: a pressure of {} leaves atom {} with Omega <= 0, since p*V/(N*kB) = "
                          "{:.6} reaches its T. "
                          "For a crystal under pressure use fix gpp/isothermal and fix box/relax",
                          command, pressure_now, atom->tag[i], drop);
  }
  gpp::raise_if_any(lmp, fault);
}

void FixGPPIsobaric::close(const gpp_packets &packets) {
  const std::vector<double> values = temperature.per_atom(igroup);
  pressure_now = pressure.scalar();
  for (gpp::Participant *participant : gpp::participants(lmp)) participant->follow_atoms();
  atoms = std::accumulate(packets.weight, packets.weight + packets.count, 0.0);
  MPI_Allreduce(MPI_IN_PLACE, &atoms, 1, MPI_DOUBLE, MPI_SUM, world);
  for (int i = 0; i < packets.count; i++)
    if (atom->mask[i] & groupbit) packets.temperature[i] = values[i];
  drop = present_drop();
  lower_temperatures(packets, drop);
  work = 0;
  booked_drop = drop;
  last_entropy = NAN;
}

void FixGPPIsobaric::min_pre_force(int /*vflag*/) {
  if (!domain->box_change) return;
  const gpp_packets packets = gpp::packets_of(atom);
  const double last_drop = drop;
  drop = present_drop();
  lower_temperatures(packets, drop - last_drop);
}

// The correlation's entropy is known only after the forces.
double FixGPPIsobaric::min_energy(double * /*forces*/) {
  const gpp_packets packets = gpp::packets_of(atom);
  double entropy = 0;
  for (int i = 0; i < packets.count; i++)
    if (atom->mask[i] & groupbit) entropy += packets.weight[i] * gpp_packet_entropy(&packets, i);
  MPI_Allreduce(MPI_IN_PLACE, &entropy, 1, MPI_DOUBLE, MPI_SUM, world);
  work -=
      (drop - booked_drop) * (std::isnan(last_entropy) ? entropy : (entropy + last_entropy) / 2);
  last_entropy = entropy;
  booked_drop = drop;
  return work;
}
