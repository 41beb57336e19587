// Arrays in restart files, each after its length.
#ifndef LMP_GPP_RECORDS_H
#define LMP_GPP_RECORDS_H

#include "comm.h"
#include "error.h"
#include "lammps.h"

#include <vector>

namespace LAMMPS_NS::gpp {

// On the rank that has the file.
template <class T> void write_record(LAMMPS *lmp, FILE *file, const std::vector<T> &record) {
  const int length = static_cast<int>(record.size());
  if (fwrite(&length, sizeof length, 1, file) != 1 ||
      (length > 0 && fwrite(record.data(), sizeof(T), length, file) != record.size()))
    lmp->error->one(FLERR, "GPP: could not write the restart file: {}", utils::getsyserror());
}

// Collective.
template <class T> std::vector<T> read_record(LAMMPS *lmp, const std::string &command, FILE *file) {
  constexpr int longest = 1 << 24;
  const auto read = [&](void *data, int bytes) {
    if (lmp->comm->me == 0 && bytes > 0)
      utils::sfread(FLERR, data, 1, bytes, file, nullptr, lmp->error);
    MPI_Bcast(data, bytes, MPI_BYTE, 0, lmp->world);
  };
  int length = 0;
  read(&length, sizeof length);
  if (length < 0 || length > longest)
    lmp->error->all(FLERR, "{}: the restart file is damaged; use an earlier one", command);
  std::vector<T> record(length);
  read(record.data(), length * static_cast<int>(sizeof(T)));
  return record;
}

} // namespace LAMMPS_NS::gpp

#endif
