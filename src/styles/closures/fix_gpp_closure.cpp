#include "closures/fix_gpp_closure.h"

#include "host/core.h"
#include "packets/atom_vec_gpp.h"
#include "pair/pair_gpp.h"

#include "atom.h"
#include "error.h"
#include "modify.h"
#include "update.h"

using namespace LAMMPS_NS;

FixGPPClosure::FixGPPClosure(LAMMPS *lmp, int narg, char **arg, const std::string &arguments)
    : Fix(lmp, narg, arg), command(std::string("Fix ") + style) {
  AtomVecGPP::required_by(lmp, command);
  if (narg != 3 + static_cast<int>(utils::count_words(arguments)))
    error->all(FLERR, "{} got {} arguments after its style; write: fix ID GROUP {} {}", command,
               narg - 3, style, arguments);
  scalar_flag = global_freq = extscalar = 1;
  energy_global_flag = energy_peratom_flag = thermo_energy = 1;
}

// What its variables do cannot be told without a load step.
gpp::Traits FixGPPClosure::traits() const {
  gpp::Traits own;
  own.claims = groupbit;
  own.pace = gpp::Pace::AT_OUTPUT;
  return own;
}

int FixGPPClosure::setmask() { return FixConst::POST_FORCE | FixConst::MIN_POST_FORCE; }

void FixGPPClosure::init() {
  PairGPP::required_by(lmp, command);
  if (!thermo_energy && update->whichflag == 2)
    error->all(FLERR, "{} is part of what is minimised; remove its fix_modify energy no", command);
  if (update->whichflag == 1) check_run_style();
}

void FixGPPClosure::check_run_style() {
  if (gpp::run_is_dynamic(lmp))
    error->all(FLERR,
               "{} does nothing under run_style {}, which does not relax packets; use minimize or "
               "run_style gpp",
               command, update->integrate_style);
}

void FixGPPClosure::post_force(int /*vflag*/) {
  if (update->eflag_atom != update->ntimestep) return;
  ev_init(ENERGY_ATOM, 0);
  const gpp_packets packets = gpp::packets_of(atom);
  for (int i = 0; i < packets.count && eflag_atom; i++)
    if (atom->mask[i] & groupbit) eatom[i] = gpp_packet_closure_energy(&packets, i);
}

double FixGPPClosure::compute_scalar() {
  const gpp_packets packets = gpp::packets_of(atom);
  double energy = gpp_packets_closure_energy(&packets, atom->mask, groupbit);
  MPI_Allreduce(MPI_IN_PLACE, &energy, 1, MPI_DOUBLE, MPI_SUM, world);
  return energy;
}
