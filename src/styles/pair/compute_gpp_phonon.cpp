#include "pair/compute_gpp_phonon.h"

#include "error.h"
#include "host/value.h"
#include "packets/atom_vec_gpp.h"
#include "pair/pair_gpp.h"
#include "update.h"

using namespace LAMMPS_NS;

namespace {
constexpr const char *COMMAND = "Compute gpp/phonon";
}

ComputeGPPPhonon::ComputeGPPPhonon(LAMMPS *lmp, int narg, char **arg)
    : Compute(lmp, narg, arg), phonons(lmp, COMMAND, 16) {
  for (int n = 3; n < narg; n += 2) {
    const std::string keyword = arg[n], value = n + 1 < narg ? arg[n + 1] : "missing";
    if (keyword == "saddle") saddle = gpp::yes_or_no(lmp, std::string(COMMAND) + " saddle", value);
    else if (!phonons.take_keyword(keyword, value))
      error->all(FLERR, "{}: unknown keyword {}; use probes, seed or saddle", COMMAND, keyword);
  }
  scalar_flag = extscalar = vector_flag = timeflag = peflag = 1;
  size_vector = saddle ? 4 : 3;
  vector = values.data();
  extvector = -1;
  extlist = extensive.data();
}

void ComputeGPPPhonon::init() {
  if (!AtomVecGPP::is_in_md(atom)) phonons.check();
  found_on_step = -1;
}

void ComputeGPPPhonon::find() {
  PairGPP::required_by(lmp, COMMAND);
  if (found_on_step == update->ntimestep) return;
  // Between runs the atoms may no longer be those of the neighbour lists.
  if (update->whichflag == 0 || update->eflag_global != update->ntimestep)
    error->all(FLERR, "{} is found only in a run; put it in thermo_style, and run 0", COMMAND);
  const gpp_phonon_result result = phonons.find(groupbit, saddle);
  values = {result.correction, result.standard_error, result.products, result.frequency};
  found_on_step = update->ntimestep;
}

double ComputeGPPPhonon::compute_scalar() {
  invoked_scalar = update->ntimestep;
  find();
  return scalar = values[0];
}

void ComputeGPPPhonon::compute_vector() {
  invoked_vector = update->ntimestep;
  find();
}
