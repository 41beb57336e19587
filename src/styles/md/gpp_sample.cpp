#include "md/gpp_sample.h"

#include "host/errors.h"

#include "host/core.h"
#include "host/keywords.h"
#include "host/lookup.h"
#include "host/migration.h"
#include "host/ranks.h"
#include "host/value.h"
#include "md/fix_gpp_md.h"
#include "packets/atom_vec_gpp.h"
#include "packets/mesh_record.h"

#include "atom.h"
#include "delete_atoms.h"
#include "domain.h"
#include "error.h"
#include "group.h"

#include <array>

using namespace LAMMPS_NS;

namespace {
constexpr const char *COMMAND = "gpp/sample";
}

void GPPSample::command(int narg, char **arg) {

  AtomVecGPP::required_by(lmp, COMMAND);
  if (!domain->box_exist) error->all(FLERR, "{} needs atoms; create or read them first", COMMAND);
  if (narg != 2 && narg != 4)
    error->all(FLERR, "{0} got {1} arguments; write: {0} GROUP SEED", COMMAND, narg);
  const int bit = group->bitmask[gpp::find_group(lmp, COMMAND, arg[0])];
  const uint64_t seed = gpp_hash(gpp::count(lmp, "gpp/sample seed", arg[1]));
  bool vibrates = true;
  gpp::Keywords(lmp, COMMAND).flag("vibrations", vibrates).read(narg - 2, arg + 2);
  if (!atom->tag_enable) error->all(FLERR, "{} needs atom IDs; use atom_modify id yes", COMMAND);
  if (gpp::find_mesh(lmp))
    error->all(FLERR, "{}: the repatoms of a mesh cannot start MD; use create_atoms", COMMAND);
  atom->check_mass(FLERR);

  const std::vector<int> species = draw_species(bit, seed);
  if (vibrates) draw_vibrations(bit, seed, species);
  if (gpp::has_occupancies(atom)) remove_vacancies(species);
  gpp::migrate_atoms(lmp);
}

// Gives the atoms their new types. The result is GPP_VACANCY for those that are to go.
std::vector<int> GPPSample::draw_species(int bit, uint64_t seed) {
  const gpp_packets packets = gpp::packets_of(atom);
  std::vector<int> species(atom->type, atom->type + packets.count);
  if (!packets.shares) return species;
  std::vector<uint64_t> keys(packets.count);
  for (int i = 0; i < packets.count; i++) {
    gpp_site_derive(&packets, i);
    keys[i] = gpp_hash(gpp_hash(seed) + atom->tag[i]);
  }
  gpp::Ranks all(lmp, nullptr);
  const gpp_ranks ranks = all.callbacks();
  gpp_draw_species(&packets, atom->mask, bit, keys.data(), seed, &ranks, species.data());
  for (int i = 0; i < packets.count; i++) {
    if (species[i] <= GPP_VACANCY) continue;
    atom->type[i] = species[i];
    gpp_site_make_pure(&packets, i, species[i]);
  }
  return species;
}

void GPPSample::remove_vacancies(const std::vector<int> &species) {
  std::array<std::string, 2> words = {"group", "GPP_VACANT"};
  const int bit = group->bitmask[group->find_or_create(words[1].c_str())];
  for (int i = 0; i < atom->nlocal; i++)
    if (species[i] == GPP_VACANCY) atom->mask[i] |= bit;
  std::array<char *, 2> arguments = {words[0].data(), words[1].data()};
  if (group->count(group->find(words[1])) > 0)
    DeleteAtoms(lmp).command(arguments.size(), arguments.data());
  group->assign(words[1] + " delete");
  const gpp_packets packets = gpp::packets_of(atom);
  int mixed = 0;
  for (int i = 0; i < packets.count; i++) mixed |= !gpp_site_is_pure(&packets, i);
  MPI_Allreduce(MPI_IN_PLACE, &mixed, 1, MPI_INT, MPI_MAX, world);
  if (!mixed) AtomVecGPP::of(atom)->drop_occupancies();
}

void GPPSample::draw_vibrations(int bit, uint64_t seed, const std::vector<int> &species) {
  const gpp_packets packets = gpp::packets_of(atom);
  // With this fix velocities stand for heat, but what setforce holds keeps the one it was given.
  const FixGPPMD *md = gpp::find_fix<FixGPPMD>(lmp);
  const auto is_drawn = [&](int i, int c) { return !md || !md->holds.keeps(i, c); };
  if (packets.quantum)
    gpp::warn(
        lmp,
        fmt::format(
            "{} is classical: it draws the vibrations of classical atoms at the packets' "
            "temperatures, without zero-point motion; for quantum statistics use fix pimd/langevin",
            COMMAND));
  gpp_motion drawn{};
  std::vector<int> warm;
  for (int i = 0; i < packets.count; i++) {
    if (!(atom->mask[i] & bit) || species[i] == GPP_VACANCY ||
        (gpp_packet_is_point(&packets, i) && !gpp_packet_vibrates(&packets, i)))
      continue;
    std::array<double, 3> shift{}, velocity{};
    gpp_packet_collapse(&packets, i, gpp_hash(seed + atom->tag[i]), shift.data(), velocity.data());
    gpp_motion_add(&drawn, atom->mass[atom->type[i]], velocity.data());
    warm.push_back(i);
    for (int c = 0; c < 3; c++) {
      atom->x[i][c] += shift[c];
      if (is_drawn(i, c)) atom->v[i][c] = velocity[c] + (md ? 0 : atom->v[i][c]);
    }
  }
  MPI_Allreduce(MPI_IN_PLACE, &drawn, sizeof drawn / sizeof(double), MPI_DOUBLE, MPI_SUM, world);
  for (const int i : warm)
    for (int c = 0; c < 3 && drawn.count > 1; c++)
      if (is_drawn(i, c)) atom->v[i][c] -= drawn.momentum[c] / drawn.mass;
}
