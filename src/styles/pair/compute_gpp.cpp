#include "pair/compute_gpp.h"

#include "host/core.h"
#include "packets/atom_vec_gpp.h"
#include "pair/pair_gpp.h"

#include "atom.h"
#include "domain.h"
#include "error.h"
#include "force.h"
#include "update.h"

using namespace LAMMPS_NS;

ComputeGPP::ComputeGPP(LAMMPS *lmp, int narg, char **arg) : Compute(lmp, narg, arg) {
  if (narg > 3) error->all(FLERR, "Compute gpp takes no arguments, but got {}", arg[3]);
  AtomVecGPP::required_by(lmp, "Compute gpp");
  vector_flag = 1;
  size_vector = SIZE;
  vector = values.data();
  extvector = -1;
  extlist = extensive.data();
  timeflag = 1;
  // The group all needs no per-atom energies.
  (igroup == 0 ? peflag : peatomflag) = 1;
}

void ComputeGPP::init() {
  if (!AtomVecGPP::is_in_md(atom)) PairGPP::required_by(lmp, "Compute gpp");
}

void ComputeGPP::compute_vector() {
  PairGPP::required_by(lmp, "Compute gpp");
  invoked_vector = update->ntimestep;
  if ((peflag ? update->eflag_global : update->eflag_atom) != invoked_vector)
    error->all(FLERR,
               "Compute gpp: energy was not tallied on step {}; use the compute in thermo_style",
               invoked_vector);

  const gpp_packets packets = AtomVecGPP::required_by(lmp, "Compute gpp")->packets();
  const Pair *pair = force->pair;
  // Until the end, INTERNAL holds the kinetic energy, FREE holds T·S, and SIZE the atoms.
  std::array<double, SIZE + 1> sums{};
  if (peflag) sums[POTENTIAL] = pair->eng_vdwl;
  for (int i = 0; i < packets.count; i++) {
    if (!(atom->mask[i] & groupbit)) continue;
    const double weight = packets.weight[i], entropy = weight * gpp_packet_entropy(&packets, i);
    if (peatomflag) sums[POTENTIAL] += pair->eatom[i];
    sums[POTENTIAL] += weight * packets.temperature[i] * gpp_packet_booked_entropy(&packets, i);
    const double kinetic = gpp_packet_kinetic_energy(&packets, i);
    sums[POTENTIAL] -= weight * (kinetic - gpp_packet_classical_kinetic_energy(&packets, i));
    sums[INTERNAL] += weight * kinetic;
    sums[ENTROPY] += entropy;
    sums[FREE] += packets.temperature[i] * entropy;
    sums[TEMPERATURE] += weight * packets.temperature[i];
    sums[SIGMA] += weight * packets.sigma[i];
    sums[SIZE] += weight;
  }
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), sums.size(), MPI_DOUBLE, MPI_SUM, world);
  if (peflag && pair->tail_flag)
    sums[POTENTIAL] += pair->etail / (domain->xprd * domain->yprd * domain->zprd);

  const double atoms = std::max(sums[SIZE], 1.0), internal = sums[POTENTIAL] + sums[INTERNAL];
  values = {sums[POTENTIAL],           internal,           sums[ENTROPY], internal - sums[FREE],
            sums[TEMPERATURE] / atoms, sums[SIGMA] / atoms};
}
