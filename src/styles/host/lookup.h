// Finds fixes, groups and settings of a LAMMPS instance.
#ifndef LMP_GPP_LOOKUP_H
#define LMP_GPP_LOOKUP_H

#include "error.h"
#include "fix.h"
#include "group.h"
#include "input.h"
#include "lammps.h"
#include "modify.h"

#include <string>
#include <vector>

namespace LAMMPS_NS::gpp {

// All fixes of a class, in their order.
template <class Style> std::vector<Style *> find_fixes(const LAMMPS *lmp) {
  std::vector<Style *> fixes;
  for (int n = 0; n < lmp->modify->nfix; n++)
    if (auto *fix = dynamic_cast<Style *>(lmp->modify->fix[n])) fixes.push_back(fix);
  return fixes;
}

// The first of them, or NULL.
template <class Style> Style *find_fix(const LAMMPS *lmp) {
  const std::vector<Style *> fixes = find_fixes<Style>(lmp);
  return fixes.empty() ? nullptr : fixes.front();
}

// The internal fix with the ID GPP_name and the style GPP/name, which is added if need be.
template <class Style> Style *install_fix(LAMMPS *lmp, const std::string &name) {
  auto *fix = dynamic_cast<Style *>(lmp->modify->get_fix_by_id("GPP_" + name));
  return fix ? fix : static_cast<Style *>(lmp->modify->add_fix("GPP_" + name + " all GPP/" + name));
}

// Whether -sf gpp or suffix gpp is in force.
inline bool suffix_is_on(const LAMMPS *lmp) {
  const auto is_ours = [](const char *suffix) { return suffix && std::string(suffix) == "gpp"; };
  return lmp->suffix_enable && (is_ours(lmp->suffix) || is_ours(lmp->suffix2));
}

// For a style that the present command makes: whether the suffix chose it, and not the script.
inline bool comes_from_suffix(const LAMMPS *lmp) {
  const Input *input = lmp->input;
  return suffix_is_on(lmp) && !(input->narg > 0 && utils::strmatch(input->arg[0], "gpp$"));
}

// The group's index, or an error in the name of `command`.
inline int find_group(LAMMPS *lmp, const std::string &command, const std::string &name) {
  const int index = lmp->group->find(name);
  if (index < 0) lmp->error->all(FLERR, "{}: there is no group {}; define it first", command, name);
  return index;
}

} // namespace LAMMPS_NS::gpp

#endif
