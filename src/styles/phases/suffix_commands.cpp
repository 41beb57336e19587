#include "phases/suffix_commands.h"

#include "host/core.h"
#include "host/fix_gpp_log.h"
#include "md/verlet_gpp.h"
#include "packets/atom_vec_gpp.h"
#include "packets/participant.h"
#include "pair/pair_gpp.h"
#include "phases/commands.h"
#include "phases/conversions.h"
#include "phases/phase.h"
#include "potentials/pair_any_gpp.h"
#include "steps/min_gpp.h"
#include "steps/run_gpp.h"

#include "atom.h"
#include "domain.h"
#include "error.h"
#include "input.h"
#include "update.h"

#include <algorithm>

using namespace LAMMPS_NS;

namespace {

constexpr const char *SUFFIX = "Suffix gpp";

// Refuses a model that GPP cannot take, and logs the replacement of any other.
void check_model(LAMMPS *lmp) {
  const Force *force = lmp->force;
  const AtomVecGPP *atom_style = AtomVecGPP::required_by(lmp, SUFFIX);
  if (force->kspace)
    lmp->error->all(FLERR,
                    "{}: kspace_style {} is long-ranged, and packets are averaged over near "
                    "neighbours alone; remove it",
                    SUFFIX, force->kspace_style);
  const std::string pair = force->pair_style;
  if (!dynamic_cast<PairGPP *>(force->pair))
    lmp->error->all(FLERR,
                    "{}: pair_style {} has no GPP form; use a short-ranged style, or hybrid, "
                    "hybrid/overlay or hybrid/scaled",
                    SUFFIX, pair);
  const std::string &atoms = atom_style->name;
  if (!atom_style->thermal_columns)
    gpp::say_once(lmp,
                  fmt::format("atom_style {} -> {}", atoms.substr(0, atoms.rfind('/')), atoms));
  gpp::say_once(lmp, fmt::format("pair_style {} -> {}", pair.substr(0, pair.rfind("/gpp")), pair));
}

// Checks the model, selects the minimiser's GPP form, and returns its name.
std::string prepare_minimizer(LAMMPS *lmp) {
  const gpp::Phase phase(lmp, gpp::Phase::STATICS, "minimize");
  check_model(lmp);
  gpp::adopt_minimizer(lmp);
  return lmp->update->minimize_style;
}

} // namespace

void CreateBoxGPP::command(int narg, char **arg) {
  AtomVecGPP::required_by(lmp, SUFFIX);
  PairAnyGPP::add_names(lmp);
  gpp::watch_phases(lmp);
  CreateBox::command(narg, arg);
}

void MinimizeGPP::command(int narg, char **arg) {
  if (domain->box_exist) {
    const std::string name = prepare_minimizer(lmp);
    gpp::say_once(lmp, fmt::format("min_style {} -> {}{}", name.substr(0, name.rfind("/gpp")),
                                   static_cast<MinGPP *>(update->minimize)->method == GPP_FIRE
                                       ? "fire/gpp"
                                       : "lbfgs/gpp",
                                   !gpp::joint_traits(lmp).claims
                                       ? ": thermostats rest during a minimisation, as in MD"
                                       : ""));
  }
  Minimize::command(narg, arg);
}

// The host may lack the stock class, so it is looked up by name.
void NEBGPP::command(int narg, char **arg) {
  const auto stock = input->command_map->find("neb");
  if (stock == input->command_map->end())
    error->all(FLERR, "Neb is not in this LAMMPS; rebuild it with -DPKG_REPLICA=on");
  if (domain->box_exist) prepare_minimizer(lmp);
  gpp::run_stock_command(lmp, stock->second, narg, arg);
}

// Velocities from a dump replace the heat that the atoms had.
void ReadDumpGPP::command(int narg, char **arg) {
  const AtomVecGPP *style = AtomVecGPP::required_by(lmp, SUFFIX);
  ReadDump::command(narg, arg);
  const gpp_packets packets = style->packets();
  if (!std::count(arg, arg + narg, std::string("vx"))) return;
  for (int i = 0; i < packets.count; i++)
    if (!gpp_velocity_is_heat(&packets, i, atom->v[i]))
      packets.sigma[i] = packets.temperature[i] = packets.beta[i] = 0;
}

void gpp::prepare_md_run(LAMMPS *lmp) {
  check_model(lmp);
  VerletGPP::replace_stock(lmp);
  if (!dynamic_cast<RunGPP *>(lmp->update->integrate))
    lmp->error->all(FLERR, "{}: run_style {} has no GPP form; use verlet", SUFFIX,
                    lmp->update->integrate_style);
}

void RunCommandGPP::command(int narg, char **arg) {
  gpp::watch_phases(lmp);
  const gpp::Phase phase(lmp, gpp::Phase::RUN, "run");
  if (domain->box_exist && !phase.is_md()) gpp::prepare_md_run(lmp);
  Run::command(narg, arg);
}

void VelocityCommandGPP::command(int narg, char **arg) {
  const gpp::Phase phase(lmp, gpp::Phase::VELOCITIES, "velocity");
  if (!phase.is_md()) return VelocityGPP::command(narg, arg);
  std::vector<char *> words = stock_arguments(lmp, narg, arg);
  Velocity(lmp).command(static_cast<int>(words.size()), words.data());
}
