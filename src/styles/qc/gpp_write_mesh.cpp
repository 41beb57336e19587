#include "qc/gpp_write_mesh.h"

#include "host/errors.h"
#include "host/files.h"
#include "qc/inspection.h"

#include "atom.h"
#include "error.h"
#include "force.h"
#include "input.h"
#include "memory.h"
#include "pair.h"
#include "update.h"
#include "variable.h"

#include <algorithm>
#include <array>

using namespace LAMMPS_NS;

namespace {
constexpr const char *COMMAND = "gpp/write_mesh";
}

std::vector<std::string> GPPWriteMesh::expand(int narg, char **arg) {
  for (int n = 0; n < narg; n++)
    if (!utils::strmatch(arg[n], "^[cfv]_\\w+$") &&
        !utils::strmatch(arg[n], "^[cfv]_\\w+\\[[0-9*]+\\]$"))
      error->all(FLERR, "{}: {} is no value by atom; use c_ID, c_ID[I], f_ID, f_ID[I] or v_name",
                 COMMAND, arg[n]);
  char **expanded = nullptr;
  const int count = utils::expand_args(FLERR, narg, arg, 1, expanded, lmp);
  std::vector<std::string> names;
  for (int n = 0; n < count; n++) {
    if (std::count(names.begin(), names.end(), expanded[n]) == 0) names.emplace_back(expanded[n]);
    if (expanded != arg) delete[] expanded[n];
  }
  if (expanded != arg) memory->sfree(expanded);
  return names;
}

// An atom-style variable reads all three kinds, and reports what is wrong with one.
std::vector<double> GPPWriteMesh::values_of(std::string name) {
  std::string id = "GPP_VALUE", style = "atom";
  std::array<char *, 3> definition = {id.data(), style.data(), name.data()};
  Variable *variables = input->variable;
  variables->set(definition.size(), definition.data());
  std::vector<double> values(atom->nlocal + 1);
  variables->compute_atom(variables->find(id.c_str()), 0, values.data(), 1, 0);
  variables->set(id + " delete");
  return values;
}

void GPPWriteMesh::command(int narg, char **arg) {
  if (narg < 1)
    error->all(FLERR, "{} needs one file name; write: gpp/write_mesh FILE.vtu [VALUES]", COMMAND);
  const std::vector<std::string> names = expand(narg - 1, arg + 1);
  gpp_qc *core = gpp::inspect_mesh(lmp, COMMAND);
  std::vector<std::vector<double>> columns(names.size());
  std::vector<const char *> name_list(names.size());
  std::vector<const double *> column_list(names.size());
  for (std::size_t n = 0; n < names.size(); n++) {
    columns[n] = values_of(names[n]);
    name_list[n] = names[n].c_str();
    column_list[n] = columns[n].data();
  }
  const gpp_atom_values values = {reinterpret_cast<const double(*)[6]>(force->pair->vatom[0]),
                                  force->nktv2p, static_cast<int>(names.size()), name_list.data(),
                                  column_list.data()};
  gpp::Handle<gpp_vtu, gpp_vtu_destroy> vtu;
  gpp::call(lmp, COMMAND, gpp_qc_picture, core, &values, vtu.reset());
  const std::string path = utils::star_subst(arg[0], update->ntimestep, 0);
  for (int array = 0; array < gpp_vtu_array_count(vtu); array++)
    gpp::write_in_turn(lmp, COMMAND, path, array > 0,
                       [&](FILE *file) { gpp_vtu_write_array(vtu, file, array); });
}
