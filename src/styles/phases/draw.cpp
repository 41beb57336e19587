#include "phases/draw.h"

#include "host/fix_gpp_log.h"
#include "md/fix_gpp_md.h"

#include "universe.h"

using namespace LAMMPS_NS;

void gpp::draw_atoms(LAMMPS *lmp, bool displaces) {
  const Atom *atom = lmp->atom;
  const FixGPPMD *md = FixGPPMD::install(lmp);
  const gpp_packets packets = packets_of(atom);
  const uint64_t seed = gpp_hash(gpp_hash(lmp->update->ntimestep) + lmp->universe->iworld);
  if (packets.quantum)
    warn_once(lmp,
              "GPP: MD is classical, so quantum yes has no effect until the suffix is on again");
  std::vector<gpp_drawn> drawn(packets.count);
  gpp_draw_sums sums{};
  for (int i = 0; i < packets.count; i++) {
    int free = 0;
    for (int c = 0; c < 3; c++) free |= !md->holds.keeps(i, c) << c;
    // Such a packet still has in its velocity the heat that it is to share with the potential.
    const bool is_unshared = md->equipartitions && gpp_packet_is_point(&packets, i);
    drawn[i] = gpp_draw_packet(&packets, i, gpp_hash(seed + md->key_of(i)), free, atom->v[i],
                               is_unshared ? 2 : 1, &sums);
  }
  MPI_Allreduce(MPI_IN_PLACE, &sums, sizeof sums / sizeof(double), MPI_DOUBLE, MPI_SUM, lmp->world);
  for (int i = 0; i < packets.count; i++) {
    std::array<double, 3> shift{};
    gpp_draw_apply(&drawn[i], &sums, shift.data(), atom->v[i]);
    for (int c = 0; c < 3; c++) {
      if (displaces) atom->x[i][c] += shift[c];
      atom->v[i][c] += md->drift.velocity[c];
    }
  }
}
