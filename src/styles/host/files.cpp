#include "host/files.h"

#include "host/errors.h"

#include "comm.h"
#include "error.h"
#include "platform.h"

#include <algorithm>
#include <filesystem>
#include <fstream>

using namespace LAMMPS_NS;

namespace {

std::string find_fault(const std::string &path) {
  std::error_code ignored;
  // Reading from a pipe would take the text away.
  if (platform::has_compress_extension(path) || !std::filesystem::is_regular_file(path, ignored))
    return "";
  std::string start(4096, ' ');
  std::ifstream(path, std::ios::binary)
      .read(start.data(), static_cast<std::streamsize>(start.size()));
  if (std::count(start.begin(), start.end(), '\0') > 32)
    return "is UTF-16 or binary; save it as ASCII or UTF-8";
  if (start.find('\r') != std::string::npos && start.find('\n') == std::string::npos)
    return "ends its lines with CR alone; save it with LF or CRLF";
  return "";
}

} // namespace

void gpp::check_text_file(LAMMPS *lmp, const std::string &command, const std::string &path) {
  const std::string fault = lmp->comm->me == 0 ? find_fault(path) : "";
  gpp::raise_if_any(lmp,
                    fault.empty() ? "" : fmt::format("{}: the file {} {}", command, path, fault));
}

void gpp::write_restart(LAMMPS *lmp, const std::string &command, FILE *file,
                        const std::vector<double> &values) {
  const int size = static_cast<int>(values.size() * sizeof(double));
  if (lmp->comm->me == 0 &&
      (fwrite(&size, sizeof size, 1, file) != 1 || fwrite(values.data(), size, 1, file) != 1))
    lmp->error->one(FLERR, "{}: could not write the restart file: {}", command,
                    utils::getsyserror());
}

void gpp::write_in_turn(LAMMPS *lmp, const std::string &command, const std::string &path,
                        bool appends, const std::function<void(FILE *)> &write) {
  const int rank = lmp->comm->me;
  if (rank > 0) MPI_Recv(nullptr, 0, MPI_INT, rank - 1, 0, lmp->world, MPI_STATUS_IGNORE);
  FILE *file = fopen(path.c_str(), rank == 0 && !appends ? "w" : "a");
  if (file) write(file);
  const bool failed = !file || ferror(file);
  std::string fault;
  if ((file && fclose(file) != 0) || failed)
    fault = fmt::format("{} could not write {}: {}", command, path, utils::getsyserror());
  if (rank < lmp->comm->nprocs - 1) MPI_Send(nullptr, 0, MPI_INT, rank + 1, 0, lmp->world);
  raise_if_any(lmp, fault);
}

void gpp::check_restart_version(LAMMPS *lmp, const std::string &command, double version,
                                double known) {
  if (version != known)
    lmp->error->all(
        FLERR, "{}: the restart file has format {}, and this GPP reads up to {}; use a newer GPP",
        command, version, known);
}
