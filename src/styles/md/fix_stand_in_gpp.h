#ifdef FIX_CLASS
// clang-format off
FixStyle(nve/gpp,FixStandInGPP<FixNVE>);
FixStyle(nve/limit/gpp,FixNVELimitGPP);
FixStyle(nve/noforce/gpp,FixStandInGPP<FixNVENoforce>);
FixStyle(nvt/gpp,FixNoseHooverGPP<FixNVT>);
FixStyle(nvt/sllod/gpp,FixNoseHooverGPP<FixNVT>);
FixStyle(npt/gpp,FixNoseHooverGPP<FixNPT>);
FixStyle(nph/gpp,FixNoseHooverGPP<FixNPH>);
FixStyle(langevin/gpp,FixThermostatGPP<FixLangevin>);
FixStyle(temp/berendsen/gpp,FixThermostatGPP<FixTempBerendsen>);
FixStyle(temp/csld/gpp,FixCanonicalGPP);
FixStyle(temp/csvr/gpp,FixCanonicalGPP);
FixStyle(temp/rescale/gpp,FixThermostatGPP<FixTempRescale>);
FixStyle(press/berendsen/gpp,FixPressBerendsenGPP);
// clang-format on
#else

#ifndef LMP_FIX_STAND_IN_GPP_H
#define LMP_FIX_STAND_IN_GPP_H

#include "host/core.h"
#include "host/fix_gpp_log.h"
#include "md/stand_in.h"
#include "packets/atom_vec_gpp.h"

#include "domain.h"
#include "error.h"
#include "fix_langevin.h"
#include "fix_nph.h"
#include "fix_npt.h"
#include "fix_nve.h"
#include "fix_nve_limit.h"
#include "fix_nve_noforce.h"
#include "fix_nvt.h"
#include "fix_press_berendsen.h"
#include "fix_temp_berendsen.h"
#include "fix_temp_rescale.h"
#include "force.h"
#include "group.h"
#include "update.h"

#include <algorithm>

namespace LAMMPS_NS {

// The stock fix reads the arguments and makes its computes, and then never acts.
template <class Stock> class FixStandInGPP : public Stock, public gpp::StandIn {
public:
  FixStandInGPP(LAMMPS *lmp, int narg, char **arg)
      : Stock(lmp, narg, arg), gpp::StandIn(lmp, this) {
    this->restart_global = this->peratom_flag = 0;
  }

  int setmask() override { return barostats() ? FixConst::MIN_ENERGY : 0; }
  void init() override { check_run(); }
  void setup(int /*vflag*/) override {}
  void reset_dt() override {}
  double compute_scalar() override { return energy_taken(); }
  double compute_vector(int /*n*/) override { refuse_output(); }
  int modify_param(int narg, char **arg) override {
    const int taken = Stock::modify_param(narg, arg);
    if (taken == 2 && std::string(arg[0]) == "temp") thermometer_id = arg[1];
    return taken;
  }

  int min_dof() override { return cell_unknowns(); }
  double min_energy(double *forces) override {
    press_cell(forces);
    return 0;
  }
  void min_step(double scale, double *step) override { move_cell(scale, step); }
  // Called with a direction of ones, this gives the largest strain of a step.
  double max_alpha(double * /*direction*/) override { return cell_unknowns() ? 0.02 : INFINITY; }

protected:
  // From the members that both kinds of stock barostat have.
  template <std::size_t count>
  gpp_barostat &set_barostat(const int (&flags)[count], const double *start, const double *stop,
                             int coupling) {
    gpp_barostat &box = barostat.emplace();
    std::copy_n(flags, count, box.controls);
    for (std::size_t c = 0; c < count; c++) {
      start_pressure[c] = flags[c] ? start[c] : 0;
      stop_pressure[c] = flags[c] ? stop[c] : 0;
    }
    // By the stock numbers for none, xyz, xy, yz and xz.
    const std::array<std::string, 5> coupled = {"", "xyz", "xy", "yz", "xz"};
    for (const char axis : coupled.at(coupling)) box.couples[axis - 'x'] = true;
    return box;
  }
};

template <class Stock> class FixThermostatGPP : public FixStandInGPP<Stock> {
public:
  FixThermostatGPP(LAMMPS *lmp, int narg, char **arg) : FixStandInGPP<Stock>(lmp, narg, arg) {
    const int first = std::is_same_v<Stock, FixTempRescale> ? 4 : 3;
    this->set_ramp(arg[first], arg[first + 1]);
    if (!std::is_same_v<Stock, FixTempRescale>)
      this->relaxation_rate = (this->steers() ? 1 : 2) / utils::numeric(FLERR, arg[5], false, lmp);
  }
};

// Fix temp/csvr and temp/csld are in a package that the host may lack. But for a seed, their
// arguments and their compute are those of temp/berendsen.
class FixCanonicalGPP : public FixThermostatGPP<FixTempBerendsen> {
public:
  FixCanonicalGPP(LAMMPS *lmp, int narg, char **arg)
      : FixThermostatGPP(lmp, without_seed(lmp, narg, arg), arg) {}

private:
  static int without_seed(LAMMPS *lmp, int narg, char **arg) {
    if (narg != 7)
      lmp->error->all(FLERR,
                      "Fix {0} got {1} arguments after its style; write: fix ID GROUP {0} TSTART "
                      "TSTOP DAMP SEED",
                      arg[2], narg - 3);
    gpp::count(lmp, fmt::format("Fix {} seed", arg[2]), arg[6]);
    return 6;
  }
};

class FixNVELimitGPP : public FixStandInGPP<FixNVELimit> {
public:
  using FixStandInGPP::FixStandInGPP;

  // In MD, a limit near the thermal speeds cools the atoms.
  void setup(int /*vflag*/) override {
    const gpp_packets packets = gpp::packets_of(atom);
    double squared = 0;
    for (int i = 0; i < packets.count; i++)
      if (atom->mask[i] & groupbit)
        squared = std::max(squared, 3 * force->boltz * packets.temperature[i] /
                                        (force->mvv2e * atom->mass[atom->type[i]]));
    MPI_Allreduce(MPI_IN_PLACE, &squared, 1, MPI_DOUBLE, MPI_MAX, world);
    if (2.5 * std::sqrt(squared) * update->dt > xlimit)
      gpp::warn_once(
          lmp,
          fmt::format(
              "Fix {} ({}): a limit of {} would cool the atoms in MD, and does not here; raise it, "
              "or use a thermostat",
              id, style, xlimit),
          "tight limit");
  }
};

template <class Stock> class FixNoseHooverGPP : public FixStandInGPP<Stock> {
public:
  FixNoseHooverGPP(LAMMPS *lmp, int narg, char **arg) : FixStandInGPP<Stock>(lmp, narg, arg) {
    if (std::count(arg + 3, arg + narg, std::string("isochoric")))
      this->error->all(FLERR, "Fix {}/gpp: isochoric has no GPP form; use fix deform volume",
                       this->stock_name);
    if (this->tstat_flag)
      this->set_ramp(fmt::format("{}", this->t_start), fmt::format("{}", this->t_stop));
    if (!this->pstat_flag) return;
    gpp_barostat &box =
        this->set_barostat(this->p_flag, this->p_start, this->p_stop, this->pcouple);
    std::copy_n(std::array<int, 3>{this->scaleyz, this->scalexz, this->scalexy}.begin(), 3,
                box.scales);
    std::copy_n(this->fixedpoint, 3, box.fixed_point);
    if (!this->allremap)
      this->dilated_group = this->group->bitmask[this->group->find(this->id_dilate)];
  }
};

class FixPressBerendsenGPP : public FixStandInGPP<FixPressBerendsen> {
public:
  FixPressBerendsenGPP(LAMMPS *lmp, int narg, char **arg) : FixStandInGPP(lmp, narg, arg) {
    gpp_barostat &box = set_barostat(p_flag, p_start, p_stop, pcouple);
    for (int c = 0; c < 3; c++) box.fixed_point[c] = (domain->boxlo[c] + domain->boxhi[c]) / 2;
    if (!allremap) dilated_group = groupbit;
  }
};

} // namespace LAMMPS_NS

#endif
#endif
