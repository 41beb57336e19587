#ifdef FIX_CLASS
// clang-format off
FixStyle(GPP/HISTORY,FixGPPHistory);
// clang-format on
#else

#ifndef LMP_FIX_GPP_HISTORY_H
#define LMP_FIX_GPP_HISTORY_H

#include "host/core.h"
#include "host/lookup.h"

#include "fix.h"

#include <array>
#include <vector>

namespace LAMMPS_NS {

// The internal fix that holds the last relaxed states of an MD script as interpolants, and moves
// them with the atoms. Install it before LAMMPS initialises its fixes.
class FixGPPHistory : public Fix {
public:
  enum Field {
    POSITION,
    VELOCITY,
    PAIR_FORCE,
    LOAD,
    TARGET,
    SIGMA,
    TEMPERATURE,
    HARMONIC,
    ANHARMONIC,
    SLOPE,
    ENERGY,
    VIRIAL,
    FIELDS
  };
  static constexpr std::array<int, FIELDS> WIDTHS = {3, 3, 3, 3, 1, 1, 1, 1, 1, 1, 1, 6};
  using Interpolant = gpp::Owned<gpp_interpolant, gpp_interpolant_free>;

  FixGPPHistory(LAMMPS *lmp, int narg, char **arg);
  ~FixGPPHistory() override;
  static FixGPPHistory *install(LAMMPS *lmp) {
    return gpp::install_fix<FixGPPHistory>(lmp, "HISTORY");
  }

  // Makes room for these fields of the atoms as they are, and for so many totals. Those begin with
  // the nine values of the box. Until the next call of `close`, the fields follow the atoms.
  void open(const std::vector<Field> &kept, std::size_t total_count);
  void close() { used.clear(); }
  // Shifts the positions of atoms that have been wrapped into the box since, in all states.
  void follow_images();

  std::vector<Field> used;
  std::array<Interpolant, FIELDS> fields;
  Interpolant totals;

  int setmask() override { return 0; }
  void init() override { close(); }
  void copy_arrays(int from, int to, int deleting) override;
  int pack_exchange(int i, double *buffer) override;
  int unpack_exchange(int i, double *buffer) override;
  double memory_usage() override;

private:
  std::vector<imageint> images; // to which the positions refer

  void reserve(std::size_t atoms);
};

} // namespace LAMMPS_NS

#endif
#endif
