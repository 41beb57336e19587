#include "packets/gpp_set.h"

#include "host/core.h"
#include "host/lookup.h"
#include "host/value.h"
#include "packets/atom_vec_gpp.h"

#include "atom.h"
#include "domain.h"
#include "error.h"
#include "group.h"

#include <map>

using namespace LAMMPS_NS;

void GPPSet::command(int narg, char **arg) {
  const AtomVecGPP *style = AtomVecGPP::required_by(lmp, "gpp/set");
  if (!domain->box_exist) error->all(FLERR, "gpp/set needs atoms; create or read them first");
  if (narg < 3 || narg % 2 == 0)
    error->all(FLERR, "gpp/set needs a group and then pairs of temp, sigma or beta and a value");
  const int igroup = gpp::find_group(lmp, "gpp/set", arg[0]);

  // Every value is found and checked before any is set.
  const gpp_packets packets = style->packets();
  const std::map<std::string, double *> fields = {
      {"temp", packets.temperature}, {"sigma", packets.sigma}, {"beta", packets.beta}};
  std::map<std::string, std::vector<double>> changes;
  for (int n = 1; n < narg; n += 2) {
    const std::string keyword = arg[n];
    if (!fields.count(keyword))
      error->all(FLERR, "gpp/set: unknown keyword {}; use temp, sigma or beta", keyword);
    const auto range = keyword == "beta" ? gpp::Value::ANY : gpp::Value::NOT_NEGATIVE;
    changes[keyword] = gpp::Value(lmp, "gpp/set " + keyword, arg[n + 1], range).per_atom(igroup);
  }
  for (const auto &[keyword, values] : changes)
    for (int i = 0; i < packets.count; i++)
      if (atom->mask[i] & group->bitmask[igroup]) {
        fields.at(keyword)[i] = values[i];
        gpp_packet_forget_terms(&packets, i);
      }
}
