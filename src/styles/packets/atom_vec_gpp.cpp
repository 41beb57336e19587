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

#include <algorithm>
#include <array>
#include <utility>

using namespace LAMMPS_NS;

namespace {

// Restart files carry it as the atom style's argument. See doc/formats.md.
constexpr int RESTART_VERSION = 2;
// By version, the values that follow the stock ones. Version 0 is a file from MD.
constexpr std::array<int, RESTART_VERSION + 1> RESTART_VALUES = {0, 3, 5};

struct Property {
  const char *name;
  double (*of)(const gpp_packets *, int);
};

constexpr std::array<Property, 7> PROPERTIES = {
    {{"gpp_sigma", [](const gpp_packets *packets, int i) { return packets->sigma[i]; }},
     {"gpp_omega", gpp_packet_omega},
     {"gpp_beta", [](const gpp_packets *packets, int i) { return packets->beta[i]; }},
     {"gpp_temp", [](const gpp_packets *packets, int i) { return packets->temperature[i]; }},
     {"gpp_entropy", gpp_packet_entropy},
     {"gpp_force", gpp_packet_force},
     {"gpp_weight", [](const gpp_packets *packets, int i) { return packets->weight[i]; }}}};
constexpr int RESOLVED = PROPERTIES.size(); // the index of the one that is not the packets'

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

  // Entries left by an earlier instance point into it.
  auto &known = atom->peratom;
  known.erase(std::remove_if(known.begin(), known.end(),
                             [](const auto &field) { return field.name.rfind("gpp_", 0) == 0; }),
              known.end());
  atom->add_peratom("gpp_sigma", &sigma, Atom::DOUBLE, 0);
  atom->add_peratom("gpp_temp", &temperature, Atom::DOUBLE, 0);
  atom->add_peratom("gpp_beta", &beta, Atom::DOUBLE, 0);
  atom->add_peratom("gpp_harmonic", &harmonic, Atom::DOUBLE, 0);
  atom->add_peratom("gpp_anharmonic", &anharmonic, Atom::DOUBLE, 0);
  atom->add_peratom("gpp_slope", &energy_slope, Atom::DOUBLE, 0);
  atom->add_peratom("gpp_weight", &weight, Atom::DOUBLE, 0);
  atom->add_peratom("gpp_extra_mass", &extra_mass, Atom::DOUBLE, 0);
  atom->add_peratom("gpp_log_mass", &log_mass, Atom::DOUBLE, 0);
  atom->add_peratom("gpp_resolved", &resolved, Atom::INT, 0);
  atom->add_peratom("gpp_closure", &closure, Atom::INT, 0);
  atom->add_peratom("gpp_held", &held, Atom::INT, 0);
  list_fields();
}

// The packets' fields come first, so that restart files have them in one place.
void AtomVecGPP::list_fields() {
  using Names = std::vector<std::string>;
  const auto list = [this](Names AtomVec::*fields, const Names &own) {
    Names &all = this->*fields = own;
    if (stock) all.insert(all.end(), ((*stock).*fields).begin(), ((*stock).*fields).end());
  };
  for (const auto fields : {&AtomVec::fields_grow, &AtomVec::fields_copy, &AtomVec::fields_exchange,
                            &AtomVec::fields_create})
    list(fields, {"gpp_sigma", "gpp_temp", "gpp_beta", "gpp_harmonic", "gpp_anharmonic",
                  "gpp_slope", "gpp_weight", "gpp_extra_mass", "gpp_log_mass", "gpp_resolved",
                  "gpp_closure", "gpp_held"});
  for (const auto fields : {&AtomVec::fields_comm, &AtomVec::fields_comm_vel,
                            &AtomVec::fields_border, &AtomVec::fields_border_vel})
    list(fields, is_shown ? Names{"gpp_sigma"} : Names{});
  list(&AtomVec::fields_restart,
       is_shown ? Names{"gpp_sigma", "gpp_temp", "gpp_beta", "gpp_harmonic", "gpp_anharmonic"}
                : Names{});
  fields_data_atom = {"id", "type", "gpp_sigma", "gpp_temp", "x"};
  if (stock && !thermal_columns) fields_data_atom = stock->fields_data_atom;
  fields_data_vel = {"id", "v"};
  delete[] std::exchange(threads, nullptr);
  setup_fields();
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
  for (int i = 0; i < atom->nlocal + atom->nghost; i++) {
    style->sigma[i] = style->temperature[i] = style->beta[i] = 0;
    style->harmonic[i] = style->anharmonic[i] = 0;
    style->clear_derived(i);
  }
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

gpp_packets AtomVecGPP::packets() const {
  const gpp_units units = {force->boltz, force->hplanck / MathConst::MY_2PI, force->mvv2e};
  return {atom->nlocal, atom->type, atom->mass, sigma,    temperature, beta,       closure,
          energy_slope, units,      weight,     harmonic, anharmonic,  extra_mass, log_mass};
}

void AtomVecGPP::process_args(int narg, char **arg) {
  if (narg != 0 && (narg != 2 || std::string(arg[0]) != "format"))
    error->all(FLERR, "Atom_style gpp takes no arguments, but got {}", arg[0]);
  read_format = narg ? utils::inumeric(FLERR, arg[1], false, lmp) : 0;
  if (read_format < 0 || read_format > RESTART_VERSION)
    error->all(FLERR,
               "Atom_style gpp: the restart file has format {}, and this GPP reads up to {}; use a "
               "newer GPP",
               arg[1], RESTART_VERSION);
  stamp_format();
}

// The arguments go into the next restart file, whichever format was read.
void AtomVecGPP::stamp_format() {
  for (int n = 0; n < nargcopy; n++) delete[] argcopy[n];
  delete[] argcopy;
  std::string keyword = "format", version = std::to_string(is_shown ? RESTART_VERSION : 0);
  std::array<char *, 2> stamp = {keyword.data(), version.data()};
  store_args(is_shown || thermal_columns ? stamp.size() : 0, stamp.data());
}

void AtomVecGPP::init() {
  AtomVec::init();
  if (atom->avec != this)
    error->all(FLERR, "Atom_style gpp cannot be part of atom_style hybrid; use it alone");
  gpp::find_mesh(lmp); // refuses to drop the mesh of a restart file
  if (is_shown) check_model();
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
  if (!thermal_columns) sigma[i] = temperature[i] = 0;
  if (!(sigma[i] >= 0 && temperature[i] >= 0) || !std::isfinite(sigma[i] + temperature[i]))
    error->one(FLERR, "Read_data: atom {} has sigma {} and temp {}; both must be zero or positive",
               atom->tag[i], sigma[i], temperature[i]);
  beta[i] = harmonic[i] = anharmonic[i] = 0;
  clear_derived(i);
  stock->data_atom_post(i);
}

void AtomVecGPP::create_atom_post(int i) {
  clear_derived(i);
  stock->create_atom_post(i);
}

// What an older format lacks is zero. Under the suffix, MD's restart files come here too.
int AtomVecGPP::unpack_restart(double *buffer) {
  constexpr int stock_values = 11;
  const int present = RESTART_VALUES.at(read_format), missing = RESTART_VALUES.back() - present;
  if (missing == 0) return AtomVec::unpack_restart(buffer);
  std::vector<double> padded(buffer, buffer + static_cast<int>(buffer[0]));
  padded.insert(padded.begin() + stock_values + present, missing, 0);
  padded[0] += missing;
  return AtomVec::unpack_restart(padded.data()) - missing;
}

void AtomVecGPP::unpack_restart_init(int i) {
  clear_derived(i);
  stock->unpack_restart_init(i);
}

void AtomVecGPP::clear_derived(int i) {
  held[i] = 0;
  energy_slope[i] = 0;
  weight[i] = resolved[i] = 1;
  extra_mass[i] = log_mass[i] = 0;
  closure[i] = GPP_FIXED;
}

void AtomVecGPP::pack_data(double **buffer) {
  int lost = 0;
  for (int i = 0; i < atom->nlocal; i++)
    if (beta[i] != 0 || (!thermal_columns && sigma[i] + temperature[i] > 0)) lost = 1;
  MPI_Allreduce(MPI_IN_PLACE, &lost, 1, MPI_INT, MPI_MAX, world);
  if (lost)
    gpp::warn(lmp,
              fmt::format(
                  "Write_data: a data file of atom_style {} leaves out {}; write_restart keeps all",
                  atom->atom_style, thermal_columns ? "beta" : "sigma, temp and beta"));
  if (gpp::find_mesh(lmp))
    gpp::warn(lmp, "Write_data: a data file leaves out the mesh, without which repatoms are "
                   "no crystal; use write_restart");
  AtomVec::pack_data(buffer);
}

int AtomVecGPP::property_atom(const std::string &wanted) {
  for (std::size_t index = 0; index < PROPERTIES.size(); index++)
    if (wanted == PROPERTIES[index].name) return static_cast<int>(index);
  return wanted == "gpp_resolved" ? RESOLVED : -1;
}

void AtomVecGPP::pack_property_atom(int index, double *buffer, int stride, int groupbit) {
  const gpp_packets state = packets();
  for (int i = 0; i < state.count; i++, buffer += stride)
    *buffer = !(atom->mask[i] & groupbit) ? 0
              : index == RESOLVED         ? resolved[i]
                                          : PROPERTIES[index].of(&state, i);
}
