// Has the stock parts evaluate atoms of our choosing. For that time, LAMMPS's per-atom arrays and
// the parts' neighbour lists point to ours.
#ifndef LMP_GPP_EXACT_H
#define LMP_GPP_EXACT_H

#include "host/core.h"
#include "potentials/part.h"

#include "pointers.h"

#include <memory>

namespace LAMMPS_NS::gpp {

class Exact : protected Pointers {
public:
  explicit Exact(LAMMPS *lmp);
  ~Exact() override;

  std::vector<Part> parts;
  gpp_exact callbacks();

private:
  // What a part's list is given: the bonds that it acts on, and that are within its reach.
  struct List {
    std::vector<int> atoms, lengths, entries;
    std::vector<int *> rows;
  };
  MPI_Comm alone{}; // this rank, so that each can have a cluster of its own
  std::vector<List> lists;
  std::vector<double *> position_rows, force_rows;
  std::vector<double> forces;
  std::unique_ptr<class ImageComm> image_comm;

  void of_cluster(const gpp_cluster &cluster, gpp_exact_result &result);
  // `cluster` is NULL for the host's own lists.
  void evaluate(double (*position)[3], const gpp_cluster *cluster, gpp_exact_result &result);
  void select(const Part &part, const gpp_neighbors &bonds, bool of_ghosts, List &list) const;
  void add_part(const Part &part, gpp_exact_result &result);
};

} // namespace LAMMPS_NS::gpp

#endif
