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
    : Compute(lmp, narg, arg), totals(2 * static_cast<std::size_t>(atom->ntypes)),
      extensive(atom->ntypes, 1) {
  AtomVecGPP::required_by(lmp, COMMAND);
  if (narg > 3) error->all(FLERR, "{} takes no arguments, but got {}", COMMAND, arg[3]);
  peratom_flag = vector_flag = 1;
  size_peratom_cols = atom->ntypes;
  size_vector = 2 * atom->ntypes;
  vector = totals.data();
  extensive.resize(size_vector, 0);
  extvector = -1;
  extlist = extensive.data();
}

void ComputeGPPOccupancy::compute_peratom() {
  invoked_peratom = update->ntimestep;
  const gpp_packets packets = gpp::packets_of(atom);
  const std::size_t types = atom->ntypes;
  shares.assign(types * atom->nmax, 0);
  rows.resize(atom->nmax);
  for (int i = 0; i < atom->nmax; i++) rows[i] = &shares[types * i];
  for (int i = 0; i < packets.count; i++) {
    if (packets.shares) gpp_site_derive(&packets, i);
    for (int type = 1; type <= atom->ntypes && atom->mask[i] & groupbit; type++)
      rows[i][type - 1] = gpp_site_share(&packets, i, type);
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
}
