#ifndef LMP_GPP_FIX_RECORDS_H
#define LMP_GPP_FIX_RECORDS_H

#include "atom.h"
#include "fix.h"

#include <cstring>
#include <vector>

namespace LAMMPS_NS::gpp {

// A fix that moves a record of doubles with each atom. A new atom's record is zero.
template <class Record> class FixRecords : public Fix {
public:
  FixRecords(LAMMPS *lmp, int narg, char **arg) : Fix(lmp, narg, arg) {
    maxexchange = sizeof(Record) / sizeof(double);
    create_attribute = 1;
    atom->add_callback(Atom::GROW);
  }
  ~FixRecords() override { atom->delete_callback(id, Atom::GROW); }

  // By owned atom; valid until atoms are added or exchanged.
  Record *records() { return &record(atom->nlocal) - atom->nlocal; }

  int setmask() override { return 0; }
  void set_arrays(int i) override { record(i) = {}; }
  void copy_arrays(int from, int to, int /*deleting*/) override {
    const Record copied = record(from);
    record(to) = copied;
  }
  int pack_exchange(int i, double *buffer) override {
    std::memcpy(buffer, &record(i), sizeof(Record));
    return maxexchange;
  }
  int unpack_exchange(int i, double *buffer) override {
    std::memcpy(&record(i), buffer, sizeof(Record));
    return maxexchange;
  }
  double memory_usage() override { return static_cast<double>(stored.size() * sizeof(Record)); }

private:
  std::vector<Record> stored;

  // LAMMPS's own capacity counts the ghosts, which need no room.
  Record &record(std::size_t i) {
    if (i >= stored.size()) stored.resize(i + 1);
    return stored[i];
  }
};

} // namespace LAMMPS_NS::gpp

#endif
