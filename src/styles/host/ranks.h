// Gives the core its view of the atoms, and its sums and ghost exchanges.
#ifndef LMP_GPP_RANKS_H
#define LMP_GPP_RANKS_H

#include "host/core.h"

#include "pair.h"

namespace LAMMPS_NS::gpp {

// Exchanges go through a pair style, because only that may add to owners when newton is off. The
// pair style hands its pack and unpack calls back to this class. Without one there are no
// neighbours, and no exchanges with ghosts.
class Ranks : protected Pointers {
public:
  Ranks(LAMMPS *lmp, Pair *carrier);

  gpp_ranks callbacks();
  // Valid until the neighbour lists are rebuilt.
  gpp_atoms atoms(const double *sigma);
  static gpp_neighbors neighbors(const class NeighList *list);

  // Of doubles or floats.
  template <class T> void copy_to_ghosts(T *values, int values_sent, int values_per_atom) {
    hold(values);
    exchange(values_sent, values_per_atom, false);
  }
  template <class T> void add_to_owners(T *values, int values_sent, int values_per_atom) {
    hold(values);
    exchange(values_sent, values_per_atom, true);
  }

  int pack_owners(int count, const int *owners, double *buffer) const;
  void unpack_ghosts(int count, int first, const double *buffer) const;
  int pack_ghosts(int count, int first, double *buffer) const;
  void unpack_owners(int count, const int *owners, const double *buffer) const;

private:
  Pair *carrier;
  double *doubles = nullptr; // what is being exchanged, unless the next is set
  float *floats = nullptr;
  int width = 0;
  std::ptrdiff_t stride = 0;

  void hold(double *values) { doubles = values, floats = nullptr; }
  void hold(float *values) { doubles = nullptr, floats = values; }
  void exchange(int values_sent, int values_per_atom, bool to_owners);
  void swap(const double *sent, const int *sent_counts, double *received,
            const int *received_counts) const;
  template <class Index, class Action>
  int for_each_value(int count, Index atom_at, Action action) const;
};

} // namespace LAMMPS_NS::gpp

#endif
