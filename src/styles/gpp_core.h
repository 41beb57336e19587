// The C core as the styles see it, and the bridge for its errors.
#ifndef LMP_GPP_CORE_H
#define LMP_GPP_CORE_H

#include "fix.h"
#include "lammps.h"
#include "modify.h"

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <string>
#include <vector>

extern "C" {
#include "heat/conductivity.h"
#include "heat/transport.h"
#include "kernel/evaluator.h"
#include "phonon/phonon.h"
#include "qc/qc.h"
#include "qc/repatoms.h"
#include "solver/barostat.h"
#include "solver/solver.h"
#include "support/numbers.h"
#include "thermal/dynamics.h"
#include "thermal/packets.h"
#include "thermal/velocities.h"
}

namespace LAMMPS_NS {

// One of LAMMPS's per-atom arrays of three columns, as the core takes it.
inline auto gpp_triples(double **rows) { return reinterpret_cast<double(*)[3]>(rows[0]); }

// Owns a handle of the core.
template <class T, void (*destroy)(T *)> class GPPHandle {
public:
  GPPHandle() = default;
  GPPHandle(const GPPHandle &) = delete;
  GPPHandle &operator=(const GPPHandle &) = delete;
  ~GPPHandle() { destroy(handle); }
  operator T *() const { return handle; }

  // Destroys the handle, and returns the address at which the core puts a new one.
  T **reset() {
    destroy(handle);
    handle = nullptr;
    return &handle;
  }

private:
  T *handle = nullptr;
};

// Calls a fallible core function, given without its last argument, and raises its failure as an
// error of `command`.
void gpp_raise(LAMMPS *lmp, const std::string &command, gpp_status status,
               const gpp_error &failure);

template <class Function, class... Arguments>
void gpp_call(LAMMPS *lmp, const std::string &command, Function function,
              Arguments &&...arguments) {
  gpp_error failure;
  const gpp_status status = function(arguments..., &failure);
  if (status != GPP_OK) gpp_raise(lmp, command, status, failure);
}

// The first fix of a class, or NULL.
template <class Style> Style *gpp_find_fix(const LAMMPS *lmp) {
  for (int n = 0; n < lmp->modify->nfix; n++)
    if (auto *fix = dynamic_cast<Style *>(lmp->modify->fix[n])) return fix;
  return nullptr;
}

// All fixes of a class, in their order.
template <class Style> std::vector<Style *> gpp_find_fixes(const LAMMPS *lmp) {
  std::vector<Style *> fixes;
  for (int n = 0; n < lmp->modify->nfix; n++)
    if (auto *fix = dynamic_cast<Style *>(lmp->modify->fix[n])) fixes.push_back(fix);
  return fixes;
}

// Those of `fixes` that add to the forces in a relaxation, or constrain them.
std::vector<Fix *> gpp_forcing_fixes(const LAMMPS *lmp, const std::vector<Fix *> &fixes);

// The internal fix of this style, such as GPP/STATE, which is added if need be.
template <class Style>
Style *gpp_install_fix(LAMMPS *lmp, const std::string &id, const std::string &style) {
  auto *fix = dynamic_cast<Style *>(lmp->modify->get_fix_by_id(id));
  return fix ? fix : static_cast<Style *>(lmp->modify->add_fix(id + " all " + style));
}

// Whether -sf gpp or suffix gpp is in force.
bool gpp_suffix_is_on(const LAMMPS *lmp);

// The group's index, or an error in the name of `command`.
int gpp_find_group(LAMMPS *lmp, const std::string &command, const std::string &name);

// Writes a fix's global record, whose first value is its format's version.
void gpp_write_restart(LAMMPS *lmp, const std::string &command, FILE *file,
                       const std::vector<double> &values);

// Rank 0 warns. LAMMPS drops every warning after its first hundred, so these neither count towards
// that nor are dropped by it. Call it at most once a run for each cause.
void gpp_warn(LAMMPS *lmp, const std::string &message);

// Collective. If any rank has a message, all raise that of the rank with the lowest `order`.
void gpp_raise_if_any(LAMMPS *lmp, const std::string &message, double order = 0);

} // namespace LAMMPS_NS

#endif
