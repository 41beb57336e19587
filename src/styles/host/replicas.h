// The partitions, while neb uses them as replicas. All calls but the first are collective over
// them.
#ifndef LMP_GPP_REPLICAS_H
#define LMP_GPP_REPLICAS_H

#include "comm.h"
#include "lammps.h"
#include "universe.h"
#include "update.h"

#include <string>
#include <vector>

namespace LAMMPS_NS::gpp {

inline bool in_band(const LAMMPS *lmp) { return lmp->update->multireplica != 0; }

inline double largest_of_replicas(const LAMMPS *lmp, double value) {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, lmp->universe->uworld);
  return value;
}

inline std::vector<double> from_replica(const LAMMPS *lmp, int replica,
                                        std::vector<double> values) {
  const Universe *universe = lmp->universe;
  int size = static_cast<int>(values.size());
  MPI_Bcast(&size, 1, MPI_INT, universe->root_proc[replica], universe->uworld);
  values.resize(size);
  MPI_Bcast(values.data(), size, MPI_DOUBLE, universe->root_proc[replica], universe->uworld);
  return values;
}

// Writes where neb prints its table.
inline void tell_universe(const LAMMPS *lmp, const std::string &text) {
  for (FILE *file : {lmp->universe->uscreen, lmp->universe->ulogfile})
    if (file && lmp->universe->me == 0) {
      (void)fputs(text.c_str(), file);
      (void)fflush(file);
    }
}

} // namespace LAMMPS_NS::gpp

#endif
