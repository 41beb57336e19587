#include "host/computes.h"

#include "host/overrides.h"

#include "comm.h"
#include "compute_chunk_atom.h"
#include "exceptions.h"
#include "modify.h"
#include "update.h"

using namespace LAMMPS_NS;

namespace {

// Compute chunk/atom has stamps of its own, which are private. An explicit instantiation is the one
// place where C++ lets a private member be named.
using Stamp = bigint ComputeChunkAtom::*;
Stamp setup_stamp();
Stamp chunk_stamp();
template <Stamp setup, Stamp chunk> struct Stamps {
  friend Stamp setup_stamp() { return setup; }
  friend Stamp chunk_stamp() { return chunk; }
};
template struct Stamps<&ComputeChunkAtom::invoked_setup, &ComputeChunkAtom::invoked_ichunk>;

constexpr int IDS_ONCE = 0;

} // namespace

void gpp::forget_results(LAMMPS *lmp) {
  const bigint now = lmp->update->ntimestep;
  const auto forget = [now](bigint &stamp) { stamp -= stamp == now; };
  for (Compute *compute : lmp->modify->get_compute_list()) {
    for (bigint *stamp :
         {&compute->invoked_scalar, &compute->invoked_vector, &compute->invoked_array,
          &compute->invoked_peratom, &compute->invoked_local})
      forget(*stamp);
    auto *chunks = dynamic_cast<ComputeChunkAtom *>(compute);
    if (!chunks) continue;
    forget(chunks->*setup_stamp());
    // With a stamp below zero, IDs that were to be assigned once would be assigned again.
    if (chunks->idsflag != IDS_ONCE) forget(chunks->*chunk_stamp());
    else if (chunks->*chunk_stamp() == now) chunks->*chunk_stamp() = MAXBIGINT;
  }
}

void gpp::initialise_quietly(LAMMPS *lmp) {
  try {
    Overrides overrides;
    overrides.set(lmp->screen, nullptr);
    overrides.set(lmp->logfile, nullptr);
    lmp->init();
  } catch (LAMMPSException &failure) {
    if (lmp->comm->me == 0) utils::logmesg(lmp, failure.what());
    throw;
  }
}
