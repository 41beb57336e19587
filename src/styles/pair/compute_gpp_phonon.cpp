#include "pair/compute_gpp_phonon.h"

#include "host/core.h"
#include "host/value.h"
#include "packets/atom_vec_gpp.h"
#include "packets/mesh_record.h"
#include "pair/pair_gpp.h"

#include "atom.h"
#include "domain.h"
#include "error.h"
#include "update.h"

using namespace LAMMPS_NS;

namespace {
constexpr const char *COMMAND = "Compute gpp/phonon";
}

ComputeGPPPhonon::ComputeGPPPhonon(LAMMPS *lmp, int narg, char **arg) : Compute(lmp, narg, arg) {
  AtomVecGPP::required_by(lmp, COMMAND);
  for (int n = 3; n < narg; n += 2) {
    const std::string keyword = arg[n], value = n + 1 < narg ? arg[n + 1] : "missing";
    if (keyword == "seed") seed = gpp::count(lmp, COMMAND + (" " + keyword), value);
    else if (keyword != "probes")
      error->all(FLERR, "{}: unknown keyword {}; use probes or seed", COMMAND, keyword);
    else probes = value == "exact" ? 0 : gpp::count(lmp, COMMAND + (" " + keyword), value);
  }
  if (probes == 1)
    error->all(FLERR, "{} probes is 1; an error needs at least 2, or use exact", COMMAND);
  scalar_flag = extscalar = vector_flag = timeflag = peflag = 1;
  size_vector = values.size();
  vector = values.data();
  extvector = -1;
  extlist = extensive.data();
}

void ComputeGPPPhonon::init() {
  PairGPP::required_by(lmp, COMMAND);
  if (gpp::find_mesh(lmp))
    error->all(FLERR, "{} does not work on a mesh; resolve all atoms", COMMAND);
  if (!atom->tag_enable) error->all(FLERR, "{} needs atom IDs; use atom_modify id yes", COMMAND);
  found_on_step = -1;
}

void ComputeGPPPhonon::find() {
  if (found_on_step == update->ntimestep) return;
  // Between runs the atoms may no longer be those of the neighbour lists.
  if (update->whichflag == 0 || update->eflag_global != update->ntimestep)
    error->all(FLERR, "{} is found only in a run; put it in thermo_style, and run 0", COMMAND);
  const gpp_packets packets = gpp::packets_of(atom);
  std::vector<int64_t> ids(packets.count);
  std::vector<std::array<double, 3>> unwrapped(packets.count);
  for (int i = 0; i < packets.count; i++) {
    ids[i] = atom->mask[i] & groupbit ? atom->tag[i] : 0;
    domain->unmap(atom->x[i], atom->image[i], unwrapped[i].data());
  }
  gpp_phonon_problem problem{};
  problem.packets = &packets;
  problem.id = ids.data();
  problem.unwrapped = reinterpret_cast<double(*)[3]>(unwrapped.data());
  for (int c = 0; c < 3; c++)
    problem.rotates[c] = !domain->periodicity[(c + 1) % 3] && !domain->periodicity[(c + 2) % 3];
  problem.probes = probes;
  problem.seed = seed;
  const gpp_phonon_result result =
      PairGPP::required_by(lmp, COMMAND)->correct_for_phonons(COMMAND, problem);
  values = {result.correction, result.standard_error, result.products};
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
