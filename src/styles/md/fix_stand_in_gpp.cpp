#include "md/fix_stand_in_gpp.h"

#include "host/fix_gpp_log.h"
#include "host/names.h"
#include "md/verlet_gpp.h"
#include "packets/atom_vec_gpp.h"

#include "domain.h"
#include "fix_temp_berendsen.h"
#include "force.h"

#include <algorithm>
#include <utility>

using namespace LAMMPS_NS;

namespace {

// Nearly all atoms stay below this many times the thermal speed.
constexpr double FAST = 2.5;

bool is_canonical(const std::string &name) { return name == "temp/csvr" || name == "temp/csld"; }

Fix *make_stock(LAMMPS *lmp, int narg, char **arg) {
  const std::string given = arg[2], name = given.substr(0, given.rfind("/gpp"));
  AtomVecGPP::required_by(lmp, "Fix " + name + "/gpp");
  if (std::count(arg + 3, arg + narg, std::string("isochoric")))
    lmp->error->all(FLERR, "Fix {}/gpp: isochoric has no GPP form; use fix deform volume", name);
  if (is_canonical(name) && narg != 7)
    lmp->error->all(
        FLERR,
        "Fix {0} got {1} arguments after its style; write: fix ID GROUP {0} TSTART TSTOP DAMP SEED",
        given, narg - 3);
  if (is_canonical(name)) gpp::count(lmp, fmt::format("Fix {} seed", given), arg[6]);
  const auto creator = lmp->modify->fix_map->find(name);
  // Only those two are in a package that the host may lack. But for a seed, their arguments and
  // their compute are those of temp/berendsen.
  Fix *stock = creator != lmp->modify->fix_map->end() ? creator->second(lmp, narg, arg)
                                                      : new FixTempBerendsen(lmp, narg - 1, arg);
  gpp::set_name(stock->style, name);
  return stock;
}

} // namespace

FixStandInGPP::FixStandInGPP(LAMMPS *lmp, Fix *stock)
    : Fix(*stock), gpp::StandIn(lmp, this, stock->style), stock(stock) {
  id = utils::strdup(id);
  style = utils::strdup(style);
  eatom = nullptr;
  vatom = cvatom = nullptr;
  peratom_flag = force_reneighbor = 0;
}

FixStandInGPP::FixStandInGPP(LAMMPS *lmp, int narg, char **arg)
    : FixStandInGPP(lmp, make_stock(lmp, narg, arg)) {
  keeps_stock_name = stock_name == arg[2];
  if (!keeps_stock_name) gpp::set_name(style, arg[2]);
  read_settings();
  set_flow_thermometer("temp");
  VerletGPP::replace_stock(lmp);
}

FixStandInGPP *FixStandInGPP::adopt(LAMMPS *lmp, Fix *stock) {
  // Any refusal must come before a stand-in owns the fix.
  gpp::settings_of(lmp, fmt::format("Fix {}/gpp", stock->style), stock);
  auto *stand_in = new FixStandInGPP(lmp, stock);
  stand_in->read_settings();
  stand_in->set_flow_thermometer("temp");
  return stand_in;
}

Fix *FixStandInGPP::release() {
  if (!modify->fix_map->count(stock_name))
    error->all(FLERR, utils::check_packages_for_style("fix", stock_name, lmp));
  set_flow_thermometer("temp/deform");
  return stock.release();
}

// Packets do not flow, so fix nvt/sllod must not take a flow out of their temperature.
void FixStandInGPP::set_flow_thermometer(const std::string &kind) const {
  const std::string own = id + std::string("_temp");
  if (stock_name != "nvt/sllod" || settings.thermometer_id != own) return;
  modify->delete_compute(own);
  modify->add_compute(fmt::format("{} {} {}", own, group->names[igroup], kind));
}

void FixStandInGPP::read_settings() {
  settings = gpp::settings_of(lmp, "Fix " + stock_name + "/gpp", stock.get());
  // Under their own names, barostats take true stresses.
  if (settings.barostat && !keeps_stock_name) settings.barostat->reference.reset();
}

void FixStandInGPP::post_constructor() {
  stock->post_constructor();
  if (keeps_stock_name) gpp::set_name(style, stock_name);
}

int FixStandInGPP::modify_param(int narg, char **arg) {
  const int taken = stock->modify_param(narg, arg);
  read_settings();
  return taken;
}

void FixStandInGPP::init() {
  gpp::set_reference_cell(domain, stock.get());
  read_settings();
  check_run();
}

// In MD, a limit near the thermal speeds cools the atoms.
void FixStandInGPP::setup(int /*vflag*/) {
  if (std::isinf(settings.move_limit)) return;
  const gpp_packets packets = gpp::packets_of(atom);
  double squared = 0;
  for (int i = 0; i < packets.count; i++)
    if (atom->mask[i] & groupbit)
      squared = std::max(squared, 2 * gpp_packet_classical_kinetic_energy(&packets, i) /
                                      (force->mvv2e * atom->mass[atom->type[i]]));
  MPI_Allreduce(MPI_IN_PLACE, &squared, 1, MPI_DOUBLE, MPI_MAX, world);
  if (FAST * std::sqrt(squared) * update->dt > settings.move_limit)
    gpp::warn_once(
        lmp,
        fmt::format("Fix {} ({}): a limit of {} would cool the atoms in MD, and does not "
                    "here; raise it, or use a thermostat",
                    id, style, settings.move_limit),
        "tight limit");
}
