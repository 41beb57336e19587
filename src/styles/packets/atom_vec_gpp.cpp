#include "packets/atom_vec_gpp.h"

#include "host/errors.h"
#include "host/lookup.h"
#include "host/names.h"
#include "packets/mesh_record.h"

#include "atom.h"
#include "domain.h"
#include "error.h"
#include "force.h"
#include "math_const.h"
#include "memory.h"
#include "update.h"

#include <algorithm>
#include <array>
#include <utility>

using namespace LAMMPS_NS;

namespace {

// Restart files carry it as the atom style's argument. See doc/formats.md.
// A file gets the oldest version that can hold its atoms, and version 0 is a file from MD.
constexpr int PLAIN_VERSION = 2, OCCUPANCIES_VERSION = 3, QUANTUM_VERSION = 4, RESTART_VERSION = 4;

const gpp_quantum *quantum_table() {
  static const gpp_quantum table = [] {
    gpp_quantum made{};
    gpp_quantum_tabulate(&made);
    return made;
  }();
  return &table;
}

// The values that follow the stock ones in a restart file.
int stored_values(int format, int species) {
  int count = 0;
  for (const gpp_field &field : gpp_fields)
    if (field.traits & GPP_STORED && field.format <= format)
      count += gpp_field_width(&field, species);
  return count;
}

struct Property {
  const char *name;
  double (*of)(const gpp_packets *, int);
};

constexpr std::array<Property, 8> PROPERTIES = {
    {{"gpp_sigma", [](const gpp_packets *packets, int i) { return packets->sigma[i]; }},
     {"gpp_omega", gpp_packet_omega},
     {"gpp_beta", [](const gpp_packets *packets, int i) { return packets->beta[i]; }},
     {"gpp_temp", [](const gpp_packets *packets, int i) { return packets->temperature[i]; }},
     {"gpp_entropy", gpp_packet_entropy},
     {"gpp_force", gpp_packet_force},
     {"gpp_weight", [](const gpp_packets *packets, int i) { return packets->weight[i]; }},
     {"gpp_resolved",
      [](const gpp_packets *packets, int i) -> double { return packets->resolved[i]; }}}};

} // namespace

AtomVec *AtomVecGPP::make_stock(LAMMPS *lmp, const std::string &name) {
  const auto creator = lmp->atom->avec_map->find(name);
  if (creator == lmp->atom->avec_map->end())
    lmp->error->all(FLERR, utils::check_packages_for_style("atom", name, lmp));
  return creator->second(lmp);
}

AtomVecGPP::AtomVecGPP(LAMMPS *lmp, AtomVec *stock, const std::string &name)
    : AtomVec(lmp), name(name), thermal_columns(name == "gpp"),
      follows_suffix(gpp::suffix_is_on(lmp)), stock(stock) {
  for (const auto member :
       {&AtomVec::molecular, &AtomVec::mass_type, &AtomVec::bonds_allow, &AtomVec::angles_allow,
        &AtomVec::dihedrals_allow, &AtomVec::impropers_allow})
    this->*member = stock->*member;

  list_fields();
}

void AtomVecGPP::register_fields() {
  // Entries left by an earlier instance point into it.
  auto &known = atom->peratom;
  known.erase(std::remove_if(known.begin(), known.end(),
                             [](const auto &field) { return field.name.rfind("gpp_", 0) == 0; }),
              known.end());
  for (int n = 0; n < GPP_FIELD_COUNT; n++) {
    const gpp_field &field = gpp_fields[n];
    atom->add_peratom(field.name, static_cast<void *>(&arrays[n]),
                      field.traits & GPP_INTEGER ? Atom::INT : Atom::DOUBLE,
                      field.traits & GPP_BY_SPECIES ? gpp_field_width(&field, species) : 0);
  }
}

// The packets' fields come first, so that restart files have them in one place.
void AtomVecGPP::list_fields() {
  register_fields();
  using Names = std::vector<std::string>;
  const auto list = [this](Names AtomVec::*fields, unsigned traits) {
    Names &all = this->*fields = {};
    for (const gpp_field &field : gpp_fields)
      if (field.traits & traits && gpp_field_width(&field, species) > 0)
        all.emplace_back(field.name);
    if (stock) all.insert(all.end(), ((*stock).*fields).begin(), ((*stock).*fields).end());
  };
  for (const auto fields : {&AtomVec::fields_grow, &AtomVec::fields_copy, &AtomVec::fields_exchange,
                            &AtomVec::fields_create})
    list(fields, GPP_ANY_FIELD);
  for (const auto fields : {&AtomVec::fields_comm, &AtomVec::fields_comm_vel,
                            &AtomVec::fields_border, &AtomVec::fields_border_vel})
    list(fields, is_shown ? GPP_ON_GHOSTS | (species > 0 ? GPP_ON_GHOST_SITES : 0) : 0);
  list(&AtomVec::fields_restart, is_shown ? GPP_STORED : 0);
  fields_data_atom = {"id", "type", "gpp_sigma", "gpp_temp", "x"};
  if (stock && !thermal_columns) fields_data_atom = stock->fields_data_atom;
  fields_data_vel = {"id", "v"};
  delete[] std::exchange(threads, nullptr);
  setup_fields();
}

void AtomVecGPP::set_species(int count) {
  for (int n = 0; n < GPP_FIELD_COUNT; n++) {
    if (!(gpp_fields[n].traits & GPP_OF_OCCUPANCIES)) continue;
    void *array = std::exchange(arrays[n], nullptr);
    if (array && gpp_fields[n].traits & GPP_BY_SPECIES)
      memory->sfree(*static_cast<double **>(array));
    memory->sfree(array);
  }
  species = count;
  update->first_update = 0; // ghosts get other fields
  list_fields();
  stamp_format();
  if (nmax > 0) grow(nmax);
  for (int i = 0; i < atom->nlocal + atom->nghost; i++) reset(i, GPP_OF_OCCUPANCIES, 0);
  const gpp_packets all = packets();
  for (int i = 0; i < all.count; i++)
    if (species > 0) gpp_site_derive(&all, i);
    else gpp_packet_stand_alone(&all, i);
}

void AtomVecGPP::check_occupancies(const std::string &command) const {
  if (gpp::find_mesh(lmp))
    error->all(
        FLERR,
        "{}: occupancies do not work with a mesh; use all atoms, or real solutes with gpp/mesh",
        command);
  if (atom->ntypes > GPP_MOST_SPECIES)
    error->all(FLERR,
               "{}: occupancies take up to {} atom types, and the box has {}; use groups in the "
               "place of types that differ in nothing",
               command, int(GPP_MOST_SPECIES), atom->ntypes);
  if (atom->molecular != Atom::ATOMIC)
    error->all(FLERR, "{}: occupancies do not work with the bonds of atom_style {}; use atomic",
               command, atom->atom_style);
}

void AtomVecGPP::add_occupancies(const std::string &command) {
  check_occupancies(command);
  if (species == 0) set_species(atom->ntypes);
  install_sites();
}

// That fix writes the occupancies' section of a data file.
void AtomVecGPP::install_sites() const {
  if (species > 0 || modify->get_fix_by_id("GPP_SITES"))
    gpp::install_fix<Fix>(lmp, "SITES")->wd_section = species > 0;
}

bool AtomVecGPP::can_hold_packets(const Atom *atom) {
  return dynamic_cast<AtomVecGPP *>(atom->avec) ||
         std::count(STOCK_STYLES.begin(), STOCK_STYLES.end(), std::string(atom->atom_style)) > 0;
}

AtomVecGPP *AtomVecGPP::required_by(LAMMPS *lmp, const std::string &command) {
  const Atom *atom = lmp->atom;
  if (gpp::suffix_is_on(lmp) && !dynamic_cast<AtomVecGPP *>(atom->avec) && can_hold_packets(atom))
    wrap_stock(lmp, atom->atom_style + std::string("/gpp"));
  auto *style = dynamic_cast<AtomVecGPP *>(atom->avec);
  if (!style)
    lmp->error->all(FLERR,
                    "{} needs atom_style gpp or atomic/gpp, not {}; set it before the box is made. "
                    "Charge, bond, angle, molecular and full have a /gpp form too",
                    command, atom->atom_style);
  return style;
}

void AtomVecGPP::wrap_stock(LAMMPS *lmp, const std::string &name) {
  Atom *atom = lmp->atom;
  auto *style = new AtomVecGPP(lmp, atom->avec, name);
  atom->avec = style;
  gpp::set_name(atom->atom_style, name);
  style->process_args(0, nullptr);
  style->grow(std::max(atom->nmax, 1));
  for (int i = 0; i < atom->nlocal + atom->nghost; i++) style->reset(i, 0, 0);
}

void AtomVecGPP::unwrap() {
  atom->avec = stock.release();
  atom->avec->grow(std::max(atom->nmax, 1));
  const std::string plain = thermal_columns ? "atomic" : name.substr(0, name.rfind('/'));
  gpp::set_name(atom->atom_style, plain);
  list_fields(); // so that only the packets' arrays are freed
  delete this;
}

void AtomVecGPP::show_packets(bool shown) {
  if (std::exchange(is_shown, shown) == shown) return;
  list_fields();
  stamp_format();
  const bool is_stock = !shown && !thermal_columns;
  gpp::set_name(atom->atom_style, is_stock ? name.substr(0, name.rfind('/')) : name);
}

void AtomVecGPP::set_quantum(bool wished) {
  has_foreign_widths |= !std::exchange(has_given_widths, false) && wished != is_quantum();
  quantum = wished ? quantum_table() : nullptr;
  stamp_format();
}

gpp_packets AtomVecGPP::packets() const {
  gpp_packets view{};
  view.count = atom->nlocal;
  view.type = atom->type;
  view.mass = atom->mass;
  view.units = {force->boltz, force->hplanck / MathConst::MY_2PI, force->mvv2e};
  view.quantum = quantum;
  view.species = species;
  for (int n = 0; n < GPP_FIELD_COUNT; n++) {
    const bool has_rows = arrays[n] && gpp_fields[n].traits & GPP_BY_SPECIES;
    gpp_field_bind(&gpp_fields[n], &view,
                   has_rows ? *static_cast<double **>(arrays[n]) : arrays[n]);
  }
  return view;
}

int *AtomVecGPP::held() const {
  const auto is_held = [](const gpp_field &field) {
    return field.member == offsetof(gpp_packets, held);
  };
  static const auto index =
      std::find_if(gpp_fields, gpp_fields + GPP_FIELD_COUNT, is_held) - gpp_fields;
  return static_cast<int *>(arrays[index]);
}

void AtomVecGPP::process_args(int narg, char **arg) {
  if (narg != 0 && (narg < 2 || std::string(arg[0]) != "format"))
    error->all(FLERR, "Atom_style gpp takes no arguments, but got {}", arg[0]);
  read_format = narg ? utils::inumeric(FLERR, arg[1], false, lmp) : 0;
  if (read_format < 0 || read_format > RESTART_VERSION)
    error->all(FLERR,
               "Atom_style gpp: the restart file has format {}, and this GPP reads up to {}; use a "
               "newer GPP",
               arg[1], RESTART_VERSION);
  const int columns = narg == 3 ? utils::inumeric(FLERR, arg[2], false, lmp) : 0;
  if (narg > 3 || (read_format > PLAIN_VERSION ? columns < (read_format == OCCUPANCIES_VERSION) ||
                                                     columns > GPP_MOST_SPECIES
                                               : narg > 2))
    error->all(FLERR, "Atom_style gpp takes no arguments, but got {}", arg[narg - 1]);
  if (columns > 0) set_species(columns);
  if (read_format == QUANTUM_VERSION) quantum = quantum_table();
  stamp_format();
}

// The arguments go into the next restart file, whichever format was read.
void AtomVecGPP::stamp_format() {
  for (int n = 0; n < nargcopy; n++) delete[] argcopy[n];
  delete[] argcopy;
  const int format = !is_shown     ? 0
                     : quantum     ? QUANTUM_VERSION
                     : species > 0 ? OCCUPANCIES_VERSION
                                   : PLAIN_VERSION;
  std::string keyword = "format", version = std::to_string(format),
              columns = std::to_string(species);
  std::array<char *, 3> stamp = {keyword.data(), version.data(), columns.data()};
  store_args(format > PLAIN_VERSION ? 3 : is_shown || thermal_columns ? 2 : 0, stamp.data());
}

void AtomVecGPP::init() {
  AtomVec::init();
  if (atom->avec != this)
    error->all(FLERR, "Atom_style gpp cannot be part of atom_style hybrid; use it alone");
  gpp::find_mesh(lmp); // refuses to drop the mesh of a restart file
  if (is_shown) check_model();
  for (const std::string style : {"gpp/mix", "gpp/diffuse"})
    if (!modify->get_fix_by_style("^" + style + "$").empty()) add_occupancies("Fix " + style);
  install_sites();
}

void AtomVecGPP::check_model() const {
  const auto acts = [](bigint count, const std::string &style) {
    return count > 0 && style != "none" && style != "zero";
  };
  if (acts(atom->nbonds, force->bond_style) || acts(atom->nangles, force->angle_style) ||
      acts(atom->ndihedrals, force->dihedral_style) ||
      acts(atom->nimpropers, force->improper_style))
    error->all(FLERR,
               "Atom_style {}: only pair styles are averaged, and not the forces of bonds or "
               "angles; use MD",
               name);
  for (int n = 1; n <= 3 && atom->nbonds > 0; n++)
    if (force->special_lj[n] != 1 || force->special_coul[n] != 1)
      error->all(FLERR,
                 "Atom_style {}: special_bonds weakens the forces between bonded atoms, which "
                 "packets cannot; use special_bonds lj/coul 1 1 1, or MD",
                 name);
  if (domain->dimension != 3)
    error->all(FLERR,
               "Atom_style gpp needs dimension 3; model a 2-d problem as a thin periodic slab");
  if (atom->rmass_flag)
    error->all(FLERR, "Atom_style gpp needs masses by type; remove the per-atom property rmass");
}

void AtomVecGPP::data_atom_post(int i) {
  const gpp_packets all = packets();
  const double sigma = thermal_columns ? all.sigma[i] : 0,
               temperature = thermal_columns ? all.temperature[i] : 0;
  if (!(sigma >= 0 && temperature >= 0) || !std::isfinite(sigma + temperature))
    error->one(FLERR, "Read_data: atom {} has sigma {} and temp {}; both must be zero or positive",
               atom->tag[i], sigma, temperature);
  reset(i, 0, 0);
  all.sigma[i] = sigma;
  all.temperature[i] = temperature;
  stock->data_atom_post(i);
}

void AtomVecGPP::create_atom_post(int i) {
  reset(i, 0, 0);
  stock->create_atom_post(i);
}

// What an older format lacks is zero. Under the suffix, MD's restart files come here too.
int AtomVecGPP::unpack_restart(double *buffer) {
  constexpr int stock_values = 11;
  const int present = stored_values(read_format, species),
            missing = stored_values(RESTART_VERSION, species) - present;
  if (missing == 0) return AtomVec::unpack_restart(buffer);
  std::vector<double> padded(buffer, buffer + static_cast<int>(buffer[0]));
  padded.insert(padded.begin() + stock_values + present, missing, 0);
  padded[0] += missing;
  return AtomVec::unpack_restart(padded.data()) - missing;
}

void AtomVecGPP::unpack_restart_init(int i) {
  reset(i, 0, GPP_STORED);
  stock->unpack_restart_init(i);
}

void AtomVecGPP::reset(int i, unsigned with, unsigned without) const {
  const gpp_packets all = packets();
  gpp_fields_reset(&all, i, with, without);
}

void AtomVecGPP::pack_data(double **buffer) {
  const gpp_packets all = packets();
  int lost = 0;
  for (int i = 0; i < atom->nlocal; i++)
    if (all.beta[i] != 0 || (!thermal_columns && all.sigma[i] + all.temperature[i] > 0)) lost = 1;
  MPI_Allreduce(MPI_IN_PLACE, &lost, 1, MPI_INT, MPI_MAX, world);
  if (lost)
    gpp::warn(lmp,
              fmt::format(
                  "Write_data: a data file of atom_style {} leaves out {}; write_restart keeps all",
                  atom->atom_style, thermal_columns ? "beta" : "sigma, temp and beta"));
  if (gpp::find_mesh(lmp))
    gpp::warn(lmp, "Write_data: a data file leaves out the mesh, without which repatoms are "
                   "no crystal; use write_restart");
  install_sites();
  AtomVec::pack_data(buffer);
}

int AtomVecGPP::property_atom(const std::string &wanted) {
  for (std::size_t index = 0; index < PROPERTIES.size(); index++)
    if (wanted == PROPERTIES[index].name) return static_cast<int>(index);
  return -1;
}

void AtomVecGPP::pack_property_atom(int index, double *buffer, int stride, int groupbit) {
  const gpp_packets state = packets();
  for (int i = 0; i < state.count; i++, buffer += stride)
    *buffer = atom->mask[i] & groupbit ? PROPERTIES[index].of(&state, i) : 0;
}
