#include "wrappers/replicate_gpp.h"

#include "host/core.h"
#include "host/lookup.h"
#include "md/fix_gpp_ledger.h"
#include "md/path/fix_gpp_history.h"
#include "packets/atom_vec_gpp.h"
#include "packets/mesh_record.h"
#include "phases/fix_gpp_means.h"
#include "steps/fix_gpp_solver.h"

#include "atom.h"
#include "comm.h"
#include "error.h"
#include "exceptions.h"
#include "update.h"

#include <algorithm>
#include <array>

using namespace LAMMPS_NS;

void ReplicateGPP::take_state() {
  const gpp_packets packets = gpp::packets_of(atom);
  const std::size_t width = 3 + gpp_fields_width(&packets, GPP_STORED);
  kept.resize(width * packets.count);
  for (int i = 0; i < packets.count; i++) {
    double *v = atom->v[i];
    std::copy_n(v, 3, &kept[width * i]);
    gpp_fields_pack(&packets, i, GPP_STORED, &kept[width * i + 3]);
    v[0] = comm->me;
    v[1] = i;
  }
}

void ReplicateGPP::return_state() {
  const gpp_packets packets = gpp::packets_of(atom);
  const std::size_t width = 3 + gpp_fields_width(&packets, GPP_STORED);
  std::vector<std::vector<int>> copies(comm->nprocs); // by the rank of the original
  for (int i = 0; i < packets.count; i++) copies[static_cast<int>(atom->v[i][0])].push_back(i);
  for (int rank = 0; rank < comm->nprocs; rank++) {
    int count = static_cast<int>(kept.size());
    MPI_Bcast(&count, 1, MPI_INT, rank, world);
    std::vector<double> originals = rank == comm->me ? kept : std::vector<double>(count);
    MPI_Bcast(originals.data(), count, MPI_DOUBLE, rank, world);
    for (const int i : copies[rank]) {
      const double *state = &originals[width * static_cast<std::size_t>(atom->v[i][1])];
      std::copy_n(state, 3, atom->v[i]);
      gpp_fields_unpack(&packets, i, GPP_STORED, state + 3);
      if (packets.shares) gpp_site_derive(&packets, i);
    }
  }
}

void ReplicateGPP::command(int narg, char **arg) {
  const Atom::AtomVecCreatorMap styles = *atom->avec_map;
  auto *style = dynamic_cast<AtomVecGPP *>(atom->avec);
  const bool packets = style, shown = style && style->shows_packets(),
             follows_suffix = style && style->follows_suffix,
             is_quantum = style && style->is_quantum(),
             has_occupancies = gpp::has_occupancies(atom);
  const std::string name = style ? style->name : "";
  if (packets) {
    if (gpp::find_mesh(lmp))
      error->all(FLERR, "Replicate cannot copy a mesh; give gpp/mesh the larger box instead");
    take_state();
    style->unwrap();
  }
  // The stock command refuses fixes that move data with the atoms. The next run adds these again,
  // even with pre no.
  for (const Fix *own :
       std::array<Fix *, 4>{gpp::find_fix<FixGPPSolver>(lmp), gpp::find_fix<FixGPPLedger>(lmp),
                            gpp::find_fix<FixGPPHistory>(lmp), gpp::find_fix<FixGPPMeans>(lmp)})
    if (own) modify->delete_fix(own->id);
  update->first_update = 0;
  const auto restore = [&] {
    *atom->avec_map = styles;
    if (!packets) return;
    AtomVecGPP::wrap_stock(lmp, name);
    AtomVecGPP::of(atom)->show_packets(shown);
    AtomVecGPP::of(atom)->follows_suffix = follows_suffix;
    AtomVecGPP::of(atom)->set_quantum(is_quantum);
    AtomVecGPP::of(atom)->has_foreign_widths = false;
    if (has_occupancies) AtomVecGPP::of(atom)->add_occupancies("Replicate");
    return_state();
  };
  try {
    Replicate::command(narg, arg);
  } catch (LAMMPSAbortException &) {
    throw;
  } catch (LAMMPSException &) {
    restore();
    throw;
  }
  restore();
}
