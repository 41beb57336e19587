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
  return {this,
          [](void *self, double *values, int count) {
            MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM,
                          static_cast<gpp::Ranks *>(self)->world);
          },
          [](void *self, double *values, int count) {
            MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_MAX,
                          static_cast<gpp::Ranks *>(self)->world);
          },
          [](void *self, double *values, int sent, int per_atom) {
            static_cast<gpp::Ranks *>(self)->copy_to_ghosts(values, sent, per_atom);
          },
          [](void *self, double *values, int sent, int per_atom) {
            static_cast<gpp::Ranks *>(self)->add_to_owners(values, sent, per_atom);
          },
          comm->me,
          comm->nprocs,
          [](void *self, const double *sent, const int *sent_counts, double *received,
             const int *received_counts) {
            static_cast<gpp::Ranks *>(self)->swap(sent, sent_counts, received, received_counts);
          }};
}

gpp_atoms gpp::Ranks::atoms(const double *sigma) {
  return {atom->nlocal, atom->nlocal + atom->nghost,
          atom->type,   gpp::triples(atom->x),
          sigma,        neighbors(carrier ? carrier->list : nullptr),
          callbacks()};
}

void gpp::Ranks::copy_to_ghosts(double *values, int values_sent, int values_per_atom) {
  data = values;
  width = values_sent;
  stride = values_per_atom;
  comm->forward_comm(carrier, width);
}

void gpp::Ranks::add_to_owners(double *values, int values_sent, int values_per_atom) {
  data = values;
  width = values_sent;
  stride = values_per_atom;
  comm->reverse_comm(carrier, width);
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

// Calls action(atom's place in the message, value's place in the atom, value's place in the
// message). A constant width lets the compiler unroll the inner loop.
template <class Action> int gpp::Ranks::for_each_value(int count, Action action) const {
  const auto loop = [&](auto values) {
    for (int n = 0; n < count; n++)
      for (int c = 0; c < values; c++) action(n, c, n * values + c);
  };
  if (width == 3) loop(std::integral_constant<int, 3>());
  else if (width == 4) loop(std::integral_constant<int, 4>());
  else if (width == 5) loop(std::integral_constant<int, 5>());
  else if (width == 8) loop(std::integral_constant<int, 8>());
  else loop(width);
  return count * width;
}

int gpp::Ranks::pack_owners(int count, const int *owners, double *buffer) const {
  return for_each_value(count,
                        [&](int n, int c, int m) { buffer[m] = data[stride * owners[n] + c]; });
}

void gpp::Ranks::unpack_ghosts(int count, int first, const double *buffer) const {
  for_each_value(count, [&](int n, int c, int m) { data[stride * (first + n) + c] = buffer[m]; });
}

int gpp::Ranks::pack_ghosts(int count, int first, double *buffer) const {
  return for_each_value(count,
                        [&](int n, int c, int m) { buffer[m] = data[stride * (first + n) + c]; });
}

void gpp::Ranks::unpack_owners(int count, const int *owners, const double *buffer) const {
  for_each_value(count, [&](int n, int c, int m) { data[stride * owners[n] + c] += buffer[m]; });
}
