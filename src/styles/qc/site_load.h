// Turns a force that a stock fix gives each repatom into that on the sites which they stand for.
#ifndef LMP_GPP_SITE_LOAD_H
#define LMP_GPP_SITE_LOAD_H

#include "host/core.h"

#include "fix.h"

#include <map>
#include <string>
#include <vector>

namespace LAMMPS_NS::gpp {

// The sites of a fix's group that each owned atom stands for, with or without a mesh.
class GroupSites : protected Pointers {
public:
  explicit GroupSites(LAMMPS *lmp) : Pointers(lmp) {}

  void renew(int groupbit); // collective; needs an evaluation before
  std::vector<double> of_atom;
  double sites = 0, atoms = 0;
  // In a meshed alloy, the hidden ones alone, by type. Otherwise it is empty.
  std::map<int, std::vector<double>> of_type;
  bool is_unclear = false; // as gpp_qc_group_is_unclear

private:
  uint64_t digest = 0;

  void count_types(gpp_qc *core, int groupbit);
};

class SiteLoad : protected Pointers {
public:
  SiteLoad(LAMMPS *lmp, const Fix *fix, int narg, char **arg);

  int take_keyword(int narg, char **arg); // of fix_modify
  void init();
  // Call after the stock fix has found its forces. Collective. Says whether any scale is not 1.
  bool renew();
  double scale_of(int i) const { return meaning == GIVEN ? 1 : spread * group_sites.of_atom[i]; }
  // Where the hidden sites of an alloy each get the force of their own type: their numbers.
  const std::map<int, std::vector<double>> *sites_by_type() const {
    return meaning == EACH && !group_sites.of_type.empty() ? &group_sites.of_type : nullptr;
  }
  double mean_scale() const {
    return meaning == GIVEN ? 1 : spread * group_sites.sites / group_sites.atoms;
  }

private:
  // The force is that on each site; or its sum over the repatoms is the total; or it is the nodes'
  // own.
  enum Meaning { UNKNOWN, EACH, TOTAL, GIVEN };
  const Fix *fix;
  Meaning wished = UNKNOWN, meaning = UNKNOWN;
  std::string arguments, at_birth, live; // the latter two with the formulas of their variables
  double first_count, spread = 1;
  GroupSites group_sites;

  bool reads_weights() const;
  void choose_meaning();
};

} // namespace LAMMPS_NS::gpp

#endif
