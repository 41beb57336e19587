#include "qc/site_load.h"

#include "host/errors.h"
#include "host/fix_gpp_log.h"
#include "packets/atom_vec_gpp.h"
#include "pair/fix_gpp_lists.h"
#include "qc/fix_gpp_mesh.h"
#include "qc/fix_gpp_qc.h"

#include "atom.h"
#include "compute.h"
#include "error.h"
#include "group.h"
#include "input.h"
#include "library.h"
#include "modify.h"
#include "variable.h"

#include <cstring>
#include <set>
#include <utility>

using namespace LAMMPS_NS;

namespace {

// An explicit instantiation is the one place where C++ lets a private member be named.
const char *typed_line(const Input *input);
template <auto line> struct Members {
  friend const char *typed_line(const Input *input) { return input->*line; }
};
template struct Members<&Input::line>;

// The names that follow a prefix, such as v_ or ${, at the start of a word.
std::vector<std::string> names_after(const std::string &text, const std::string &prefix) {
  const auto in_name = [](char letter) {
    return std::isalnum(static_cast<unsigned char>(letter)) || letter == '_';
  };
  std::vector<std::string> names;
  for (std::size_t at = text.find(prefix); at != std::string::npos;
       at = text.find(prefix, at + 1)) {
    if (at > 0 && in_name(text[at - 1]) && in_name(prefix[0])) continue;
    const auto first = text.begin() + static_cast<std::ptrdiff_t>(at + prefix.size());
    names.emplace_back(first, std::find_if_not(first, text.end(), in_name));
  }
  return names;
}

// Adds the formulas of the variables that the text names, and of theirs.
std::string with_formulas(LAMMPS *lmp, std::string text) {
  std::set<std::string> seen;
  for (std::size_t known = 0; known < text.size();) {
    const std::string fresh = text.substr(std::exchange(known, text.size()));
    for (const std::string prefix : {"v_", "${", "$"})
      for (const std::string &name : names_after(fresh, prefix)) {
        const int index =
            lmp->input->variable->find(name.substr(0, prefix == "$" ? 1 : name.size()).c_str());
        std::array<char, 4096> about{};
        if (index < 0 || !seen.insert(name).second) continue;
        lammps_variable_info(lmp, index, about.data(), about.size());
        text += std::string(" ") +
                (std::strstr(about.data(), "def") ? std::strstr(about.data(), "def") : "");
      }
  }
  return text;
}

bool counts_repatoms(const std::string &text) {
  const std::vector<std::string> after_atoms = names_after(text, "atoms");
  return !names_after(text, "count(").empty() || !names_after(text, "mass(").empty() ||
         std::count(after_atoms.begin(), after_atoms.end(), "") > 0;
}

} // namespace

void gpp::GroupSites::count_types(gpp_qc *core, int groupbit) {
  const gpp_meshes &meshes = FixGPPMesh::find(lmp)->meshes;
  const gpp_mesh *first = meshes.of, *end = first + meshes.count;
  if (std::none_of(first, end, [](const gpp_mesh &mesh) { return mesh.alloy.count > 0; })) return;
  for (const gpp_mesh *mesh = first; mesh < end; mesh++)
    for (int type = 1; type <= atom->ntypes; type++)
      for (int b = 0; b < mesh->lattice.basis_count; b++)
        if (gpp_mesh_type_share(mesh, b, type) > 0) of_type[type].resize(atom->nlocal + 1);
  for (auto &[type, hidden] : of_type)
    call(lmp, "Fix gpp/qc", gpp_qc_count_sites, core, groupbit, type, hidden.data());
  call(lmp, "Fix gpp/qc", gpp_qc_group_is_unclear, core, groupbit, &is_unclear);
}

void gpp::GroupSites::renew(int groupbit) {
  FixGPPQC *qc = FixGPPQC::find(lmp);
  uint64_t present =
      gpp_hash(FixGPPLists::install(lmp)->layout + (qc ? gpp_qc_revision(qc->core) : 0));
  for (int i = 0; i < atom->nlocal; i++)
    present = 31 * present + static_cast<uint64_t>(atom->mask[i]);
  int changed = std::exchange(digest, present) != present;
  MPI_Allreduce(MPI_IN_PLACE, &changed, 1, MPI_INT, MPI_MAX, world);
  if (!changed) return;
  of_atom.resize(atom->nlocal + 1);
  for (int i = 0; i < atom->nlocal; i++) of_atom[i] = (atom->mask[i] & groupbit) != 0;
  if (qc) call(lmp, "Fix gpp/qc", gpp_qc_count_sites, qc->core, groupbit, 0, of_atom.data());
  of_type.clear();
  if (qc) count_types(qc->core, groupbit);
  std::array<double, 2> sums{};
  for (int i = 0; i < atom->nlocal; i++)
    sums = {sums[0] + of_atom[i], sums[1] + ((atom->mask[i] & groupbit) != 0)};
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), 2, MPI_DOUBLE, MPI_SUM, world);
  sites = sums[0];
  atoms = sums[1];
}

gpp::SiteLoad::SiteLoad(LAMMPS *lmp, const Fix *fix, int narg, char **arg)
    : Pointers(lmp), fix(fix), first_count(static_cast<double>(group->count(fix->igroup))),
      group_sites(lmp) {
  for (int n = 3; n < narg; n++) arguments += std::string(" ") + arg[n];
  const std::string line = typed_line(input) ? typed_line(input) : "";
  const std::size_t first = line.find(arg[2]);
  at_birth =
      with_formulas(lmp, first == std::string::npos ? "" : utils::trim_comment(line.substr(first)));
}

int gpp::SiteLoad::take_keyword(int narg, char **arg) {
  if (std::string(arg[0]) != "sites") return 0;
  const std::string value = narg > 1 ? arg[1] : "missing";
  if (value != "each" && value != "total" && value != "given")
    error->all(FLERR, "Fix_modify sites is {}; use each, total or given", value);
  wished = value == "each" ? EACH : value == "total" ? TOTAL : GIVEN;
  return 2;
}

void gpp::SiteLoad::init() {
  live = with_formulas(lmp, arguments);
  meaning = wished;
}

bool gpp::SiteLoad::reads_weights() const {
  const gpp_packets packets = packets_of(atom);
  for (const std::string &id : names_after(live, "c_")) {
    const Compute *compute = modify->get_compute_by_id(id);
    if (!compute || std::string(compute->style) != "property/atom" || compute->invoked_peratom < 0)
      continue;
    for (int column = 0; column < std::max(compute->size_peratom_cols, 1); column++) {
      int same = 1;
      for (int i = 0; i < packets.count; i++)
        if (atom->mask[i] & fix->groupbit)
          same &= packets.weight[i] == (compute->size_peratom_cols ? compute->array_atom[i][column]
                                                                   : compute->vector_atom[i]);
      MPI_Allreduce(MPI_IN_PLACE, &same, 1, MPI_INT, MPI_MIN, world);
      if (same) return true;
    }
  }
  return false;
}

// A script that has divided by the repatoms, or multiplied by their weights, already means the
// mesh.
void gpp::SiteLoad::choose_meaning() {
  meaning = reads_weights() ? GIVEN : counts_repatoms(at_birth + live) ? TOTAL : EACH;
  const std::string name = fmt::format("fix {} ({})", fix->id, fix->style);
  const std::string each =
      fmt::format("{} acts on each of the {:.0f} sites that its {:.0f} repatoms stand for", name,
                  group_sites.sites, group_sites.atoms);
  if (meaning == GIVEN)
    say_once(lmp, name + " uses gpp_weight, and so acts on the repatoms as given");
  else if (meaning == TOTAL)
    say_once(lmp, name + " counts repatoms, so its total is kept and spread over their sites");
  else if (!utils::strmatch(fix->style, "force$") ||
           (at_birth.find('$') == std::string::npos && at_birth.find("v_") == std::string::npos))
    say_once(lmp, each, name);
  else
    warn_once(lmp,
              fmt::format("GPP: {}. If its force was divided by a count of repatoms, add "
                          "fix_modify {} sites total; "
                          "else add fix_modify {} sites each",
                          each, fix->id, fix->id),
              name);
}

bool gpp::SiteLoad::renew() {
  group_sites.renew(fix->groupbit);
  const double counted = counts_repatoms(live) ? group_sites.atoms : first_count;
  // A dilute solute may have no repatom at all.
  if (group_sites.is_unclear || (group_sites.atoms == 0 && !group_sites.of_type.empty()))
    warn_once(lmp, fmt::format("GPP: the group of fix {} ({}) is empty, or holds some types of an "
                               "alloy in a part of the mesh, so its hidden atoms are not known; "
                               "use a group by place, and a variable for a force by type",
                               fix->id, fix->style));
  if (group_sites.of_type.empty() && group_sites.sites < group_sites.atoms + 1e-6 &&
      counted == group_sites.atoms)
    return false;
  if (meaning == UNKNOWN) choose_meaning();
  spread = meaning == TOTAL ? counted / group_sites.sites : 1;
  if (meaning != GIVEN && fix->thermo_virial)
    error->all(FLERR,
               "Fix {} ({}) acts on a coarse mesh, where its virial is not known; use fix_modify "
               "virial no",
               fix->id, fix->style);
  return meaning != GIVEN && group_sites.sites > 0;
}
