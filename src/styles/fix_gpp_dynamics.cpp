#include "fix_gpp_dynamics.h"

#include "atom_vec_gpp.h"
#include "fix_gpp_state.h"
#include "run_gpp.h"

#include "atom.h"
#include "error.h"
#include "update.h"

using namespace LAMMPS_NS;

FixGPPDynamics::FixGPPDynamics(LAMMPS *lmp, int narg, char **arg)
    : FixGPPClosure(lmp, narg, arg, "") {
  time_integrate = 1;
}

int FixGPPDynamics::setmask() {
  return FixGPPClosure::setmask() | FixConst::INITIAL_INTEGRATE | FixConst::FINAL_INTEGRATE;
}

void FixGPPDynamics::check_run_style() {
  if (RunGPP::active(lmp))
    error->all(FLERR,
               "{} follows vibrations, which run_style gpp relaxes away; use run_style verlet, "
               "or a closure such as gpp/isentropic",
               command);
}

void FixGPPDynamics::apply(const gpp_packets &packets) {
  for (int i = 0; i < packets.count; i++)
    if (atom->mask[i] & groupbit) packets.closure[i] = GPP_DYNAMIC;
}

void FixGPPDynamics::initial_integrate(int /*vflag*/) {
  final_integrate();
  const gpp_packets packets = AtomVecGPP::of(atom)->packets();
  gpp_dynamics_drift(&packets, atom->mask, groupbit, gpp_triples(atom->v), gpp_triples(atom->x),
                     update->dt);
  FixGPPState::install(lmp)->follow_widths();
}

void FixGPPDynamics::final_integrate() {
  const gpp_packets packets = AtomVecGPP::of(atom)->packets();
  gpp_dynamics_kick(&packets, atom->mask, groupbit, gpp_triples(atom->f), gpp_triples(atom->v),
                    update->dt / 2);
}
