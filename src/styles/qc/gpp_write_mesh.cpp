#include "qc/gpp_write_mesh.h"

#include "host/core.h"
#include "host/errors.h"
#include "pair/fix_gpp_lists.h"
#include "qc/fix_gpp_qc.h"

#include "comm.h"
#include "error.h"
#include "update.h"

using namespace LAMMPS_NS;

void GPPWriteMesh::command(int narg, char **arg) {
  const std::string command = "gpp/write_mesh";
  if (narg != 1)
    error->all(FLERR, "{} needs one file name; write: gpp/write_mesh FILE.vtu", command);
  FixGPPQC *qc = FixGPPQC::find(lmp);
  if (!qc || !qc->core)
    error->all(FLERR, "{} needs fix gpp/qc, and a run after it; run 0 will do", command);
  FixGPPLists::install(lmp)->layout++;
  qc->follow_atoms();
  gpp::call(lmp, command, gpp_qc_prepare_piece, qc->core);

  // Ranks add their parts of each array in turn, so that none holds the whole mesh.
  const std::string name = utils::star_subst(arg[0], update->ntimestep, 0);
  for (int array = 0; array < GPP_VTU_ARRAYS; array++) {
    if (comm->me > 0) MPI_Recv(nullptr, 0, MPI_INT, comm->me - 1, 0, world, MPI_STATUS_IGNORE);
    FILE *file = fopen(name.c_str(), comm->me == 0 && array == 0 ? "w" : "a");
    if (file) gpp_qc_write_array(qc->core, file, array);
    const bool failed = !file || ferror(file);
    std::string fault;
    if ((file && fclose(file) != 0) || failed)
      fault = fmt::format("{} could not write {}: {}", command, name, utils::getsyserror());
    if (comm->me < comm->nprocs - 1) MPI_Send(nullptr, 0, MPI_INT, comm->me + 1, 0, world);
    gpp::raise_if_any(lmp, fault);
  }
}
