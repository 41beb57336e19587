#include "packets/atom_vec_gpp.h"

#include "host/errors.h"
#include "host/lookup.h"
#include "packets/mesh_record.h"

#include "atom.h"
#include "atom_vec_atomic.h"
#include "domain.h"
#include "error.h"
#include "force.h"
#include "math_const.h"

#include <algorithm>
#include <array>
#include <typeinfo>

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

AtomVecGPP::AtomVecGPP(LAMMPS *lmp, bool thermal_columns)
    : AtomVec(lmp), thermal_columns(thermal_columns) {
  molecular = Atom::ATOMIC;
  mass_type = PER_TYPE;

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

  fields_grow = {"gpp_sigma",      "gpp_temp",     "gpp_beta",    "gpp_harmonic",
                 "gpp_anharmonic", "gpp_slope",    "gpp_weight",  "gpp_extra_mass",
                 "gpp_log_mass",   "gpp_resolved", "gpp_closure", "gpp_held"};
  fields_copy = fields_exchange = fields_create = fields_grow;
  fields_comm = fields_comm_vel = fields_border = fields_border_vel = {"gpp_sigma"};
  fields_restart = {"gpp_sigma", "gpp_temp", "gpp_beta", "gpp_harmonic", "gpp_anharmonic"};
  fields_data_atom = {"id", "type", "x"};
  if (thermal_columns) fields_data_atom = {"id", "type", "gpp_sigma", "gpp_temp", "x"};
  fields_data_vel = {"id", "v"};
  setup_fields();
}

AtomVecGPP *AtomVecGPP::required_by(LAMMPS *lmp, const std::string &command) {
  const AtomVec &present = *lmp->atom->avec;
  if (gpp::suffix_is_on(lmp) && typeid(present) == typeid(AtomVecAtomic))
    change_style(lmp, new AtomVecAtomicGPP(lmp), "atomic/gpp");
  auto *style = dynamic_cast<AtomVecGPP *>(lmp->atom->avec);
  if (!style && (lmp->atom->q_flag || lmp->atom->molecular))
    lmp->error->all(
        FLERR,
        "{} needs atom_style gpp or atomic/gpp, not {}. Packets have no charges and no "
        "bonds, as only short-ranged forces between atoms are averaged; use MD for those",
        command, lmp->atom->atom_style);
  if (!style)
    lmp->error->all(FLERR,
                    "{} needs atom_style gpp or atomic/gpp, not {}; set it before the box is made",
                    command, lmp->atom->atom_style);
  return style;
}

void AtomVecGPP::change_style(LAMMPS *lmp, AtomVec *style, const std::string &name) {
  Atom *atom = lmp->atom;
  delete atom->avec;
  delete[] atom->atom_style;
  atom->avec = style;
  atom->atom_style = utils::strdup(name);
  style->process_args(0, nullptr);
  style->grow(std::max(atom->nmax, 1));
  auto *own = dynamic_cast<AtomVecGPP *>(style);
  for (int i = 0; own && i < atom->nlocal + atom->nghost; i++) {
    own->sigma[i] = own->temperature[i] = own->beta[i] = own->harmonic[i] = own->anharmonic[i] = 0;
    own->unpack_restart_init(i);
  }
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
  // These go into the next restart file, whichever format was read.
  for (int n = 0; n < nargcopy; n++) delete[] argcopy[n];
  delete[] argcopy;
  std::string keyword = "format", version = std::to_string(RESTART_VERSION);
  std::array<char *, 2> stamp = {keyword.data(), version.data()};
  store_args(stamp.size(), stamp.data());
}

void AtomVecGPP::init() {
  AtomVec::init();
  if (atom->avec != this)
    error->all(FLERR, "Atom_style gpp cannot be part of atom_style hybrid; use it alone");
  gpp::find_mesh(lmp); // refuses to drop the mesh of a restart file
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
  unpack_restart_init(i);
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

int AtomVecGPP::property_atom(const std::string &name) {
  for (std::size_t index = 0; index < PROPERTIES.size(); index++)
    if (name == PROPERTIES[index].name) return static_cast<int>(index);
  return name == "gpp_resolved" ? RESOLVED : -1;
}

void AtomVecGPP::pack_property_atom(int index, double *buffer, int stride, int groupbit) {
  const gpp_packets state = packets();
  for (int i = 0; i < state.count; i++, buffer += stride)
    *buffer = !(atom->mask[i] & groupbit) ? 0
              : index == RESOLVED         ? resolved[i]
                                          : PROPERTIES[index].of(&state, i);
}
