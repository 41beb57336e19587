// How a pair style takes up new functions, and reports the shift of the free energy.
#include "pair/pair_gpp.h"

#include "host/errors.h"
#include "packets/atom_vec_gpp.h"

#include "atom.h"
#include "update.h"

#include <optional>

using namespace LAMMPS_NS;

// Of an atom. Collective.
double PairGPP::free_energy() {
  const gpp_atoms view = atoms();
  gpp_request request{};
  request.atoms = &view;
  find_result(request);
  const gpp_packets packets = gpp::packets_of(host->atom);
  double sum = result.energy;
  for (int i = 0; i < packets.count; i++) sum += gpp_packet_free_energy(&packets, i);
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, host->world);
  return sum / static_cast<double>(host->atom->natoms);
}

void PairGPP::follow_state() {
  std::optional<double> before;
  if (!refit([&] { before = free_energy(); })) return;
  tabulate();
  measure_atoms();
  tables_changed = true;
  if (!before) return;
  const double shift = free_energy() - *before;
  gpp::warn(host,
            fmt::format("{}: the new fit on step {} shifts the free energy{}. Take no difference "
                        "across that step, or keep one fit with gpp/surrogate freeze yes",
                        command(), host->update->ntimestep,
                        shift == 0 ? ""
                                   : fmt::format(" by {:.2g} an atom, and {:.3g} in all", shift,
                                                 shift * static_cast<double>(host->atom->natoms))));
}

void PairGPP::take_new_fit() {
  tabulate();
  stale = true;
}
