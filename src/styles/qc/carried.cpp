#include "qc/carried.h"

#include "host/overrides.h"

#include "atom.h"
#include "comm.h"
#include "compute.h"
#include "domain.h"
#include "fix.h"
#include "modify.h"

using namespace LAMMPS_NS;

namespace {

bool stores_positions(const LAMMPS *lmp, const Fix *fix) {
  const std::string style = fix->style, id = fix->id;
  const Compute *owner = lmp->modify->get_compute_by_id(id.substr(0, id.rfind("_COMPUTE_STORE")));
  if (style == "STORE/ATOM" && owner)
    return utils::strmatch(owner->style, "^displace/atom") || utils::strmatch(owner->style, "^msd");
  return style == "move" || style == "spring/self";
}

} // namespace

gpp::Carried::Carried(LAMMPS *lmp, const gpp_mesh &mesh, const Births &births) : Pointers(lmp) {
  Birth unknown;
  for (int n = 0; n < 9; n++) unknown.periods[n / 3][n % 3] = mesh.periods[n / 3][n % 3];
  for (int n = 0; n < atom->nextra_grow; n++) {
    Fix *fix = modify->fix[atom->extra_grow[n]];
    // The package's own fixes start a new atom themselves, and a minimiser's vectors are not in
    // use.
    const std::string style = utils::lowercase(fix->style);
    if (utils::strmatch(style, "^gpp/") || style == "minimize") continue;
    fixes.push_back(fix);
    add_columns(fix, mesh, births.find(fix->id) ? *births.find(fix->id) : unknown);
  }
}

void gpp::Carried::add_columns(Fix *fix, const gpp_mesh &mesh, const Birth &birth) {
  constexpr int room = 1024; // that LAMMPS gives a fix which declares no size
  std::vector<double> buffer(room + fix->maxexchange +
                             (fix->peratom_flag ? fix->size_peratom_cols : 0));
  int width = atom->nlocal > 0 ? fix->pack_exchange(0, buffer.data()) : 0;
  MPI_Allreduce(MPI_IN_PLACE, &width, 1, MPI_INT, MPI_MAX, world);
  const std::string style = fix->style;
  constexpr std::size_t first_input = 4; // of fix store/state
  for (std::size_t n = 0; n < static_cast<std::size_t>(width); n++) {
    const bool named = style == "store/state" && first_input + n < birth.arguments.size();
    const std::string input = named ? birth.arguments[first_input + n] : "";
    Place place;
    if (n < 3 && stores_positions(lmp, fix)) place.axis = static_cast<int>(n);
    if (utils::strmatch(input, "^[xyz]u?$")) place.axis = input[0] - 'x';
    if (input.size() == 1 && place.axis >= 0 && domain->periodicity[place.axis])
      place.wraps = birth.periods[place.axis][place.axis];
    // Fix property/atom ignores its group.
    gpp_column column = {
        style == "property/atom" ? 1 : fix->groupbit, place.axis >= 0, {0, 0, 0}, fix->id};
    for (int a = 0; a < 3 && place.axis >= 0; a++)
      column.jumps[a] = birth.periods[a][place.axis] - mesh.periods[a][place.axis];
    columns.push_back(column);
    places.push_back(place);
  }
}

gpp_carried gpp::Carried::describe() {
  return {static_cast<int>(columns.size()), columns.data(), this,
          [](void *self, int i, double *values) { static_cast<Carried *>(self)->read(i, values); }};
}

void gpp::Carried::read(int i, double *values) const {
  double *next = values;
  for (Fix *fix : fixes) next += fix->pack_exchange(i, next);
  std::array<double, 3> unwrapped{};
  domain->unmap(atom->x[i], atom->image[i], unwrapped.data());
  for (std::size_t n = 0; n < places.size(); n++) {
    if (places[n].axis >= 0) values[n] -= unwrapped[places[n].axis];
    if (places[n].wraps > 0) values[n] = std::remainder(values[n], places[n].wraps);
  }
}

void gpp::Carried::write(int i, const double *values) {
  {
    // Fix move would refuse the atom.
    Overrides overrides;
    for (Fix *fix : fixes) overrides.set(fix->create_attribute, 0);
    modify->create_attribute(i);
  }
  std::vector<double> own(values, values + places.size());
  std::array<double, 3> unwrapped{};
  domain->unmap(atom->x[i], atom->image[i], unwrapped.data());
  for (std::size_t n = 0; n < places.size(); n++) {
    if (places[n].axis >= 0) own[n] += unwrapped[places[n].axis];
    if (!(atom->mask[i] & columns[n].group_bit)) own[n] = 0;
  }
  double *next = own.data();
  for (Fix *fix : fixes) next += fix->unpack_exchange(i, next);
}
