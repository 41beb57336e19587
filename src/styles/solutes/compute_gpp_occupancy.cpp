#include "solutes/compute_gpp_occupancy.h"

#include "host/ranks.h"
#include "packets/atom_vec_gpp.h"
#include "packets/mesh_record.h"
#include "pair/pair_gpp.h"

#include "atom.h"
#include "error.h"
#include "update.h"

using namespace LAMMPS_NS;

namespace {
constexpr const char *COMMAND = "Compute gpp/occupancy";
}

ComputeGPPOccupancy::ComputeGPPOccupancy(LAMMPS *lmp, int narg, char **arg)
    : Compute(lmp, narg, arg), totals(2 * static_cast<std::size_t>(atom->ntypes) + 1),
      extensive(atom->ntypes, 1) {
  AtomVecGPP::required_by(lmp, COMMAND);
  if (narg > 4 || (narg == 4 && std::string(arg[3]) != "vacancy"))
    error->all(FLERR, "{} takes only the word vacancy, but got {}", COMMAND, arg[narg - 1]);
  const int of_vacancy = narg - 3;
  peratom_flag = vector_flag = 1;
  size_peratom_cols = atom->ntypes + of_vacancy;
  size_vector = 2 * atom->ntypes + of_vacancy;
  vector = totals.data();
  extensive.resize(totals.size(), 0);
  extensive.back() = 1;
  extvector = -1;
  extlist = extensive.data();
}

void ComputeGPPOccupancy::compute_peratom() {
  invoked_peratom = update->ntimestep;
  const gpp_packets packets = gpp::packets_of(atom);
  const std::size_t columns = size_peratom_cols;
  shares.assign(columns * atom->nmax, 0);
  rows.resize(atom->nmax);
  for (int i = 0; i < atom->nmax; i++) rows[i] = &shares[columns * i];
  for (int i = 0; i < packets.count; i++) {
    if (packets.shares) gpp_site_derive(&packets, i);
    for (int type = 1; type <= size_peratom_cols && atom->mask[i] & groupbit; type++)
      rows[i][type - 1] = gpp_site_share(&packets, i, type <= atom->ntypes ? type : GPP_VACANCY);
  }
  array_atom = rows.data();
}

// Between runs, the potentials are those from the end of the last.
void ComputeGPPOccupancy::compute_vector() {
  invoked_vector = update->ntimestep;
  if (gpp::find_mesh(lmp))
    error->all(FLERR, "{} cannot count the hidden atoms of a mesh; use all atoms", COMMAND);
  const gpp_packets packets = gpp::packets_of(atom);
  for (int i = 0; i < packets.count && packets.shares; i++) gpp_site_derive(&packets, i);
  if (packets.shares && update->whichflag != 0)
    PairGPP::required_by(lmp, COMMAND)->find_potentials();
  gpp::Ranks all(lmp, nullptr);
  const gpp_ranks ranks = all.callbacks();
  gpp_sum_occupancies(&packets, atom->ntypes, atom->mask, groupbit, &ranks, vector,
                      vector + atom->ntypes);
  totals.back() = 0;
  for (int i = 0; i < packets.count; i++)
    if (atom->mask[i] & groupbit) totals.back() += gpp_site_share(&packets, i, GPP_VACANCY);
  MPI_Allreduce(MPI_IN_PLACE, &totals.back(), 1, MPI_DOUBLE, MPI_SUM, world);
}
