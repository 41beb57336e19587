#include "gpp_core.h"

#include "comm.h"
#include "error.h"
#include "group.h"
#include "lammps.h"

#include <limits>

void LAMMPS_NS::gpp_raise(LAMMPS *lmp, const std::string &command, gpp_status status,
                          const gpp_error &failure) {
  const std::string message = command + ": " + failure.message;
  if (status == GPP_FAILED_EVERYWHERE) lmp->error->all(FLERR, message);
  lmp->error->one(FLERR, message);
}

void LAMMPS_NS::gpp_warn(LAMMPS *lmp, const std::string &message) {
  const bool ignored = lmp->error->get_maxwarn() < 0; // by thermo_modify warn ignore
  if (lmp->comm->me == 0 && !ignored) utils::logmesg(lmp, "WARNING: {}\n", message);
}

void LAMMPS_NS::gpp_raise_if_any(LAMMPS *lmp, const std::string &message, double order) {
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

std::vector<LAMMPS_NS::Fix *> LAMMPS_NS::gpp_forcing_fixes(const LAMMPS *lmp,
                                                           const std::vector<Fix *> &fixes) {
  std::vector<Fix *> forcing;
  // Fix halt has the same hook, and would judge the states on the way to a minimum.
  for (Fix *fix : fixes)
    if ((lmp->modify->get_fix_mask(fix) & FixConst::MIN_POST_FORCE) &&
        std::string(fix->style) != "halt")
      forcing.push_back(fix);
  return forcing;
}

bool LAMMPS_NS::gpp_suffix_is_on(const LAMMPS *lmp) {
  const auto is_ours = [](const char *suffix) { return suffix && std::string(suffix) == "gpp"; };
  return lmp->suffix_enable && (is_ours(lmp->suffix) || is_ours(lmp->suffix2));
}

int LAMMPS_NS::gpp_find_group(LAMMPS *lmp, const std::string &command, const std::string &name) {
  const int index = lmp->group->find(name);
  if (index < 0) lmp->error->all(FLERR, "{}: there is no group {}; define it first", command, name);
  return index;
}

void LAMMPS_NS::gpp_write_restart(LAMMPS *lmp, const std::string &command, FILE *file,
                                  const std::vector<double> &values) {
  const int size = static_cast<int>(values.size() * sizeof(double));
  if (lmp->comm->me == 0 &&
      (fwrite(&size, sizeof size, 1, file) != 1 || fwrite(values.data(), size, 1, file) != 1))
    lmp->error->one(FLERR, "{}: could not write the restart file: {}", command,
                    utils::getsyserror());
}
