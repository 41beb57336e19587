#include "pair/phonons.h"

#include "host/value.h"
#include "packets/atom_vec_gpp.h"
#include "packets/mesh_record.h"
#include "pair/pair_gpp.h"

#include "atom.h"
#include "domain.h"
#include "error.h"

#include <array>
#include <utility>

using namespace LAMMPS_NS;

namespace {
// With as many probes as modes, `exact` is both cheaper and free of noise.
constexpr int MOST_PROBES = 100000;
} // namespace

gpp::Phonons::Phonons(LAMMPS *lmp, std::string command, int probes)
    : Pointers(lmp), probes(probes), command(std::move(command)) {
  AtomVecGPP::required_by(lmp, this->command);
}

bool gpp::Phonons::take_keyword(const std::string &keyword, const std::string &value) {
  if (keyword == "seed") seed = count(lmp, command + " seed", value);
  else if (keyword == "probes")
    probes = value == "exact" ? 0 : count(lmp, command + " probes", value, MOST_PROBES);
  else return false;
  if (probes == 1)
    error->all(FLERR, "{} probes is 1; an error needs at least 2, or use exact", command);
  return true;
}

void gpp::Phonons::check() const {
  PairGPP::required_by(lmp, command);
  if (find_mesh(lmp)) error->all(FLERR, "{} does not work on a mesh; resolve all atoms", command);
  if (!atom->tag_enable) error->all(FLERR, "{} needs atom IDs; use atom_modify id yes", command);
}

gpp_phonon_result gpp::Phonons::find(int groupbit, bool saddle, const double (*tangent)[3]) {
  const gpp_packets packets = packets_of(atom);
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
  problem.saddle = saddle;
  problem.tangent = tangent;
  samples.resize(probes);
  problem.samples = samples.data();
  return PairGPP::required_by(lmp, command)->correct_for_phonons(command, problem);
}
