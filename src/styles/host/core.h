// The C core as the styles see it.
#ifndef LMP_GPP_CORE_H
#define LMP_GPP_CORE_H

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdio>

extern "C" {
#include "continuation/drift.h"
#include "continuation/interpolant.h"
#include "continuation/step_control.h"
#include "heat/conductivity.h"
#include "heat/steady.h"
#include "heat/transport.h"
#include "kernel/evaluate.h"
#include "kernel/lists/thinned.h"
#include "phonon/phonon.h"
#include "potential/force_integral.h"
#include "potential/sum.h"
#include "properties/properties.h"
#include "qc/body/qc.h"
#include "qc/mesh/census.h"
#include "qc/mesh/outline.h"
#include "qc/mesh/repatoms.h"
#include "qc/mesh/stencil.h"
#include "solutes/ball/substitution.h"
#include "solutes/diffusion/bulk_rate.h"
#include "solutes/diffusion/diffusion.h"
#include "solutes/diffusion/group_types.h"
#include "solutes/hollows/interstices.h"
#include "solutes/mixing/empty_sites.h"
#include "solutes/mixing/lottery.h"
#include "solutes/mixing/spinodal.h"
#include "solver/barostat.h"
#include "solver/solver.h"
#include "support/displacement.h"
#include "support/numbers.h"
#include "surrogate/fit/fit.h"
#include "surrogate/range.h"
#include "surrogate/record.h"
#include "surrogate/remainder.h"
#include "thermal/draw.h"
#include "thermal/dynamics.h"
#include "thermal/fields.h"
#include "thermal/lindemann.h"
#include "thermal/mean_position.h"
#include "thermal/occupancy.h"
#include "thermal/packets.h"
#include "thermal/path.h"
#include "thermal/velocities.h"
#include "thermal/warning_signs.h"
#include "verify/averages.h"
#include "verify/switching.h"
}

namespace LAMMPS_NS::gpp {

// One of LAMMPS's per-atom arrays of three columns, as the core takes it.
inline auto triples(double **rows) { return reinterpret_cast<double(*)[3]>(rows[0]); }

// Owns a handle of the core.
template <class T, void (*destroy)(T *)> class Handle {
public:
  Handle() = default;
  Handle(const Handle &) = delete;
  Handle &operator=(const Handle &) = delete;
  ~Handle() { destroy(handle); }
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

// Owns a structure of the core that starts zeroed.
template <class T, void (*release)(T *)> struct Owned : T {
  Owned() : T() {}
  Owned(const Owned &) = delete;
  Owned &operator=(const Owned &) = delete;
  ~Owned() { release(this); }
};

} // namespace LAMMPS_NS::gpp

#endif
