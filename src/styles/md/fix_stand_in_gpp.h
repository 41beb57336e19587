#ifdef FIX_CLASS
// clang-format off
FixStyle(nve/gpp,FixStandInGPP);
FixStyle(nve/limit/gpp,FixStandInGPP);
FixStyle(nve/noforce/gpp,FixStandInGPP);
FixStyle(nvt/gpp,FixStandInGPP);
FixStyle(nvt/sllod/gpp,FixStandInGPP);
FixStyle(npt/gpp,FixStandInGPP);
FixStyle(nph/gpp,FixStandInGPP);
FixStyle(langevin/gpp,FixStandInGPP);
FixStyle(temp/berendsen/gpp,FixStandInGPP);
FixStyle(temp/csld/gpp,FixStandInGPP);
FixStyle(temp/csvr/gpp,FixStandInGPP);
FixStyle(temp/rescale/gpp,FixStandInGPP);
FixStyle(press/berendsen/gpp,FixStandInGPP);
// clang-format on
#else

#ifndef LMP_FIX_STAND_IN_GPP_H
#define LMP_FIX_STAND_IN_GPP_H

#include "md/stand_in.h"

#include "fix.h"

#include <memory>

namespace LAMMPS_NS {

// Takes the place of a stock fix, which it holds. That reads the arguments and makes its computes,
// and acts only once it has been released for MD. A stand-in that the suffix has made keeps the
// stock name, so that LAMMPS lets a script define it again with the suffix off.
class FixStandInGPP : public Fix, public gpp::StandIn {
public:
  FixStandInGPP(LAMMPS *lmp, int narg, char **arg);
  // Refuses the stock fix and leaves it alone, or else owns it.
  static FixStandInGPP *adopt(LAMMPS *lmp, Fix *stock);
  Fix *release(); // this one can then only be deleted

  void post_constructor() override;
  int setmask() override { return barostats() ? FixConst::MIN_ENERGY : 0; }
  void init() override;
  void setup(int vflag) override;
  double compute_scalar() override { return energy_taken(); }
  double compute_vector(int /*n*/) override { refuse_output(); }
  int modify_param(int narg, char **arg) override;

  int min_dof() override { return cell_unknowns(); }
  double min_energy(double *forces) override {
    press_cell(forces);
    return 0;
  }
  void min_step(double scale, double *step) override { move_cell(scale, step); }
  // Called with a direction of ones, this gives the largest strain of a step.
  double max_alpha(double * /*direction*/) override { return cell_unknowns() ? 0.02 : INFINITY; }

  void write_restart(FILE *file) override { stock->write_restart(file); }
  void restart(char *buffer) override { stock->restart(buffer); }
  void *extract(const char *name, int &dimension) override {
    return stock->extract(name, dimension);
  }
  void grow_arrays(int count) override { stock->grow_arrays(count); }
  void copy_arrays(int from, int to, int deleting) override {
    stock->copy_arrays(from, to, deleting);
  }
  int pack_exchange(int i, double *buffer) override { return stock->pack_exchange(i, buffer); }
  int unpack_exchange(int i, double *buffer) override { return stock->unpack_exchange(i, buffer); }

private:
  std::unique_ptr<Fix> stock;
  bool keeps_stock_name = true;

  FixStandInGPP(LAMMPS *lmp, Fix *stock);
  void read_settings();
  void set_flow_thermometer(const std::string &kind) const;
};

} // namespace LAMMPS_NS

#endif
#endif
