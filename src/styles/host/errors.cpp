#include "host/errors.h"

#include "comm.h"
#include "error.h"
#include "lammps.h"

#include <limits>

using namespace LAMMPS_NS;

void gpp::raise(LAMMPS *lmp, const std::string &command, gpp_status status,
                const gpp_error &failure) {
  const std::string message = command + ": " + failure.message;
  if (status == GPP_FAILED_EVERYWHERE) lmp->error->all(FLERR, message);
  lmp->error->one(FLERR, message);
}

void gpp::warn(LAMMPS *lmp, const std::string &message) {
  const bool ignored = lmp->error->get_maxwarn() < 0; // by thermo_modify warn ignore
  if (lmp->comm->me == 0 && !ignored) utils::logmesg(lmp, "WARNING: {}\n", message);
}

void gpp::raise_if_any(LAMMPS *lmp, const std::string &message, double order) {
  constexpr double none = std::numeric_limits<double>::max();
  struct {
    double order;
    int rank;
  } first = {message.empty() ? none : order, lmp->comm->me};
  MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_DOUBLE_INT, MPI_MINLOC, lmp->world);
  if (first.order == none) return;

  std::string text = message;
  int length = static_cast<int>(text.size());
  MPI_Bcast(&length, 1, MPI_INT, first.rank, lmp->world);
  text.resize(length);
  MPI_Bcast(text.data(), length, MPI_CHAR, first.rank, lmp->world);
  lmp->error->all(FLERR, text);
}
