#include "host/half_list.h"

#include "host/core.h"

#include "atom.h"
#include "lammps.h"
#include "neigh_list.h"
#include "neighbor.h"

#include <algorithm>

using namespace LAMMPS_NS;

// A bond belongs to the rank from which it points upwards. The two ranks round its vector
// differently, so small components do not count. No lattice has a component just at that limit.
void gpp::cut_half_list(const LAMMPS *lmp, NeighList *list, std::vector<int> &lengths) {
  const Atom *atom = lmp->atom;
  const int owned = atom->nlocal;
  lengths.resize(owned);
  if (owned == 0) return;
  const auto *x = triples(atom->x);
  const double small = GPP_PI * 1e-7 * lmp->neighbor->cutneighmax;
  for (int n = 0; n < list->inum; n++) {
    const int i = list->ilist[n];
    const auto belongs_here = [&](int j) {
      if (j < owned) return true;
      for (int c = 2; c >= 0; c--)
        if (std::abs(x[j][c] - x[i][c]) > small) return x[j][c] > x[i][c];
      return atom->tag[j] > atom->tag[i];
    };
    int *row = list->firstneigh[i];
    lengths[i] = static_cast<int>(std::partition(row, row + list->numneigh[i], belongs_here) - row);
  }
}
