#include "md/gpp_sample.h"

#include "host/core.h"
#include "host/lookup.h"
#include "host/value.h"
#include "md/fix_gpp_md.h"
#include "packets/atom_vec_gpp.h"
#include "packets/mesh_record.h"

#include "atom.h"
#include "domain.h"
#include "error.h"
#include "group.h"
#include "irregular.h"

#include <array>

using namespace LAMMPS_NS;

void GPPSample::command(int narg, char **arg) {
  constexpr const char *name = "gpp/sample";
  const gpp_packets packets = AtomVecGPP::required_by(lmp, name)->packets();
  if (!domain->box_exist) error->all(FLERR, "{} needs atoms; create or read them first", name);
  if (narg != 2) error->all(FLERR, "{0} got {1} arguments; write: {0} GROUP SEED", name, narg);
  const int bit = group->bitmask[gpp::find_group(lmp, name, arg[0])];
  const uint64_t seed = gpp_hash(gpp::count(lmp, "gpp/sample seed", arg[1]));
  if (!atom->tag_enable) error->all(FLERR, "{} needs atom IDs; use atom_modify id yes", name);
  if (gpp::find_mesh(lmp))
    error->all(FLERR, "{}: the repatoms of a mesh cannot start MD; use create_atoms", name);
  atom->check_mass(FLERR);

  // With this fix velocities stand for heat, but what setforce holds keeps the one it was given.
  const FixGPPMD *md = gpp::find_fix<FixGPPMD>(lmp);
  const auto is_drawn = [&](int i, int c) { return !md || !md->holds.keeps(i, c); };
  gpp_motion drawn{};
  std::vector<int> warm;
  for (int i = 0; i < packets.count; i++) {
    if (!(atom->mask[i] & bit) || packets.sigma[i] + packets.temperature[i] == 0) continue;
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

  for (int i = 0; i < atom->nlocal; i++) domain->remap(atom->x[i], atom->image[i]);
  if (domain->triclinic) domain->x2lamda(atom->nlocal);
  domain->reset_box();
  Irregular(lmp).migrate_atoms(1);
  if (domain->triclinic) domain->lamda2x(atom->nlocal);
}
