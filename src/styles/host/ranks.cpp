#include "host/ranks.h"

#include "atom.h"
#include "comm.h"
#include "neigh_list.h"

#include <algorithm>
#include <vector>

using namespace LAMMPS_NS;

namespace {
constexpr int SWAP_TAG = 7477; // apart from LAMMPS's own messages
}

gpp::Ranks::Ranks(LAMMPS *lmp, Pair *carrier) : Pointers(lmp), carrier(carrier) {
  if (carrier)
    carrier->comm_forward = carrier->comm_reverse = carrier->comm_reverse_off = GPP_GHOST_WIDTH;
}

gpp_neighbors gpp::Ranks::neighbors(const NeighList *list) {
  if (!list) return {};
  return {list->inum, list->ilist, list->numneigh, list->firstneigh};
}

gpp_ranks gpp::Ranks::callbacks() {
  const auto to_ghosts = [](void *self, auto *values, int sent, int per_atom) {
    static_cast<gpp::Ranks *>(self)->copy_to_ghosts(values, sent, per_atom);
  };
  const auto to_owners = [](void *self, auto *values, int sent, int per_atom) {
    static_cast<gpp::Ranks *>(self)->add_to_owners(values, sent, per_atom);
  };
  return {this,
          [](void *self, double *values, int count) {
            MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM,
                          static_cast<gpp::Ranks *>(self)->world);
          },
          [](void *self, double *values, int count) {
            MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_MAX,
                          static_cast<gpp::Ranks *>(self)->world);
          },
          to_ghosts,
          to_owners,
          comm->me,
          comm->nprocs,
          [](void *self, const double *sent, const int *sent_counts, double *received,
             const int *received_counts) {
            static_cast<gpp::Ranks *>(self)->swap(sent, sent_counts, received, received_counts);
          },
          to_ghosts,
          to_owners};
}

gpp_atoms gpp::Ranks::atoms(const double *sigma) {
  return {atom->nlocal, atom->nlocal + atom->nghost,
          atom->type,   gpp::triples(atom->x),
          sigma,        neighbors(carrier ? carrier->list : nullptr),
          callbacks(),  nullptr,
          nullptr};
}

void gpp::Ranks::exchange(int values_sent, int values_per_atom, bool to_owners) {
  width = values_sent;
  stride = values_per_atom;
  if (to_owners) comm->reverse_comm(carrier, width);
  else comm->forward_comm(carrier, width);
}

// Only ranks that have something for each other talk.
void gpp::Ranks::swap(const double *sent, const int *sent_counts, double *received,
                      const int *received_counts) const {
  std::vector<MPI_Request> requests;
  for (int rank = 0; rank < comm->nprocs; rank++) {
    if (rank == comm->me) {
      std::copy_n(sent, sent_counts[rank], received);
    } else {
      if (received_counts[rank])
        MPI_Irecv(received, received_counts[rank], MPI_DOUBLE, rank, SWAP_TAG, world,
                  &requests.emplace_back());
      if (sent_counts[rank])
        MPI_Isend(sent, sent_counts[rank], MPI_DOUBLE, rank, SWAP_TAG, world,
                  &requests.emplace_back());
    }
    sent += sent_counts[rank];
    received += received_counts[rank];
  }
  // LAMMPS's serial MPI has no way to ignore these.
  std::vector<MPI_Status> statuses(requests.size());
  if (!requests.empty())
    MPI_Waitall(static_cast<int>(requests.size()), requests.data(), statuses.data());
}

// Calls action(value, its place in the message) for the atom that `atom_at` gives for each place.
// A constant width lets the compiler unroll the inner loop.
template <class Index, class Action>
int gpp::Ranks::for_each_value(int count, Index atom_at, Action action) const {
  const auto loop = [&, apart = stride](auto *data, auto values) {
    for (int n = 0; n < count; n++) {
      auto *own = data + apart * atom_at(n);
      for (int c = 0; c < values; c++) action(own[c], n * values + c);
    }
  };
  const auto by_width = [&](auto *data) {
    if (width == 1) loop(data, std::integral_constant<int, 1>());
    else if (width == 3) loop(data, std::integral_constant<int, 3>());
    else if (width == 4) loop(data, std::integral_constant<int, 4>());
    else if (width == 5) loop(data, std::integral_constant<int, 5>());
    else if (width == 8) loop(data, std::integral_constant<int, 8>());
    else loop(data, width);
  };
  if (floats) by_width(floats);
  else by_width(doubles);
  return count * width;
}

int gpp::Ranks::pack_owners(int count, const int *owners, double *buffer) const {
  return for_each_value(
      count, [=](int n) { return owners[n]; }, [=](auto value, int m) { buffer[m] = value; });
}

void gpp::Ranks::unpack_ghosts(int count, int first, const double *buffer) const {
  for_each_value(
      count, [=](int n) { return first + n; }, [=](auto &value, int m) { value = buffer[m]; });
}

int gpp::Ranks::pack_ghosts(int count, int first, double *buffer) const {
  return for_each_value(
      count, [=](int n) { return first + n; }, [=](auto value, int m) { buffer[m] = value; });
}

void gpp::Ranks::unpack_owners(int count, const int *owners, const double *buffer) const {
  for_each_value(
      count, [=](int n) { return owners[n]; }, [=](auto &value, int m) { value += buffer[m]; });
}
