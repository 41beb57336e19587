#include "verify/snapshot.h"

#include "atom.h"
#include "atom_vec.h"
#include "domain.h"
#include "fix.h"
#include "modify.h"

using namespace LAMMPS_NS;

std::array<double *, 9> gpp::Snapshot::box_members() const {
  return {domain->boxlo,     domain->boxlo + 1, domain->boxlo + 2, domain->boxhi, domain->boxhi + 1,
          domain->boxhi + 2, &domain->yz,       &domain->xz,       &domain->xy};
}

gpp::Snapshot::Snapshot(LAMMPS *lmp)
    : Pointers(lmp), atoms(atom->natoms), next_sort(atom->nextsort) {
  for (std::size_t n = 0; n < box.size(); n++) box[n] = *box_members()[n];
  std::size_t room = 1024; // what LAMMPS allows for an atom, beyond the fixes' wishes
  for (const Fix *fix : modify->get_fix_list()) room += fix->maxexchange;
  std::vector<double> buffer(room);
  for (int i = 0; i < atom->nlocal; i++) {
    const int size = atom->avec->pack_exchange(i, buffer.data());
    packed.insert(packed.end(), buffer.begin(), buffer.begin() + size);
  }
}

void gpp::Snapshot::restore() {
  if (atom->map_style != Atom::MAP_NONE) atom->map_clear();
  atom->nlocal = atom->nghost = 0;
  for (std::size_t n = 0; n < packed.size();) n += atom->avec->unpack_exchange(&packed[n]);
  atom->natoms = atoms;
  atom->nextsort = next_sort;
  for (std::size_t n = 0; n < box.size(); n++) *box_members()[n] = box[n];
  domain->set_global_box();
  domain->set_local_box();
  if (atom->map_style == Atom::MAP_NONE) return;
  atom->map_init();
  atom->map_set();
}
