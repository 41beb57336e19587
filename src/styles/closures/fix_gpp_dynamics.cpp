#include "closures/fix_gpp_dynamics.h"

#include "packets/atom_vec_gpp.h"
#include "packets/participant.h"
#include "pair/fix_gpp_lists.h"

#include "atom.h"
#include "error.h"
#include "update.h"

using namespace LAMMPS_NS;

FixGPPDynamics::FixGPPDynamics(LAMMPS *lmp, int narg, char **arg)
    : FixGPPClosure(lmp, narg, arg, "") {
  time_integrate = 1;
}

gpp::Traits FixGPPDynamics::traits() const {
  gpp::Traits own = FixGPPClosure::traits();
  own.moves_packets = true;
  return own;
}

int FixGPPDynamics::setmask() {
  return FixGPPClosure::setmask() | FixConst::INITIAL_INTEGRATE | FixConst::FINAL_INTEGRATE;
}

void FixGPPDynamics::check_run_style() {
  if (gpp::run_relaxes(lmp))
    error->all(FLERR,
               "{} follows vibrations, which run_style gpp relaxes away; use run_style verlet, "
               "or a closure such as gpp/isentropic",
               command);
}

void FixGPPDynamics::close(const gpp_packets &packets) {
  for (int i = 0; i < packets.count; i++)
    if (atom->mask[i] & groupbit) packets.closure[i] = GPP_DYNAMIC;
}

void FixGPPDynamics::initial_integrate(int /*vflag*/) {
  final_integrate();
  const gpp_packets packets = gpp::packets_of(atom);
  gpp_dynamics_drift(&packets, atom->mask, groupbit, gpp::triples(atom->v), gpp::triples(atom->x),
                     update->dt);
  FixGPPLists::install(lmp)->follow_widths();
}

void FixGPPDynamics::final_integrate() {
  const gpp_packets packets = gpp::packets_of(atom);
  gpp_dynamics_kick(&packets, atom->mask, groupbit, gpp::triples(atom->f), gpp::triples(atom->v),
                    update->dt / 2);
}
