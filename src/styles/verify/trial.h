#ifndef LMP_GPP_TRIAL_H
#define LMP_GPP_TRIAL_H

#include "host/core.h"
#include "verify/interlude.h"

#include <array>
#include <string>

namespace LAMMPS_NS {
struct FixGPPWalkers;

class Region;
} // namespace LAMMPS_NS

namespace LAMMPS_NS::gpp {

// Runs MD from the packets, under the loads of the last step.
class Trial : Interlude {
public:
  struct Wishes {
    int steps;
    int seed = 1;
    double timestep = 0;      // or 0 for one that suits the atoms
    Region *region = nullptr; // or NULL for all atoms
    bool free_energy = false;
  };
  struct Outcome {
    std::array<double, GPP_QUANTITIES> packets;
    gpp_md_averages md;
    double temperature;
    // Of an atom. MD's has not varied unless it was asked for and found.
    double free_energy;
    gpp_comparison md_free_energy;
    std::string warning; // of the packets' state, whatever MD did
  };

  Trial(LAMMPS *lmp, const Wishes &wishes);
  Outcome run(); // collective

private:
  Wishes wishes;
  Outcome outcome{};

  FixGPPWalkers *walkers = nullptr;

  gpp_md_host host{};
  std::array<double, 3> lengths{};

  void constrain();
  void with_walkers(void (Trial::*excursion)());
  void make_host();
  gpp_md_state evaluate_for_core(gpp_md_request request);
  void start_walker(int i, bool is_tested);
  void choose_walkers();
  void cut_out();
  void check_balance();
  std::array<double, GPP_QUANTITIES> measure(bool with_motion) const;
  void press_cell(double mobility);
  void average();
  void check_one_temperature() const;
  void switch_to_reference();
};

} // namespace LAMMPS_NS::gpp

#endif
