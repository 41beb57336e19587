#include "min_gpp.h"

#include "atom_vec_gpp.h"
#include "gpp_value.h"

#include "error.h"
#include "modify.h"
#include "output.h"
#include "timer.h"
#include "update.h"

using namespace LAMMPS_NS;

MinGPP::MinGPP(LAMMPS *lmp, gpp_method method)
    : Min(lmp), method(method), relaxer(lmp, [this] {
        ecurrent = energy_force(0);
        neval++;
      }) {
  searchflag = 1; // FIRE too can move the box
}

int MinGPP::modify_param(int narg, char **arg) {
  if (std::string(arg[0]) != "kick") return 0;
  const double value = gpp_number(lmp, "Min_modify kick", narg > 1 ? arg[1] : "missing");
  if (value < 0) error->all(FLERR, "Min_modify kick is {}; it must be zero or positive", value);
  kick = value;
  return 2;
}

void MinGPP::inherit(const Min &stock) {
  dmax = stock.*(&MinGPP::dmax);
  normstyle = stock.*(&MinGPP::normstyle);
}

gpp_solver_settings MinGPP::settings() const {
  if (!(dmax > 0)) error->all(FLERR, "Min_modify dmax is {}; it must be positive", dmax);
  if (method == GPP_FIRE &&
      !(tmin > 0 && tmax >= tmin && dtgrow >= 1 && dtshrink > 0 && dtshrink <= 1))
    error->all(FLERR,
               "Min_modify: fire/gpp needs 0 < tmin <= tmax, dtgrow >= 1 and 0 < dtshrink <= 1, "
               "but they are {}, {}, {} and {}",
               tmin, tmax, dtgrow, dtshrink);
  gpp_solver_settings result{};
  result.norm = normstyle == TWO ? GPP_NORM_TWO : normstyle == MAX ? GPP_NORM_MAX : GPP_NORM_INF;
  result.max_move = dmax;
  result.kick = kick;
  result.fire = {delaystep, dtgrow, dtshrink, alpha0, alphashrink, tmax, tmin};
  return result;
}

void MinGPP::setup_style() {
  const std::string command = std::string("Min_style ") + update->minimize_style;
  AtomVecGPP::required_by(lmp, command);
  relaxer.attach(command, method, modify->get_fix_list(), fextra);
}

int MinGPP::iterate(int most_iterations) {
  gpp_solver_settings wishes = settings();
  wishes.tolerance = update->ftol;
  const gpp_solver_report &report = relaxer.start(wishes, true);
  wishes.kick = 0;
  for (int n = 0; n < most_iterations; n++) {
    if (timer->check_timeout(niter)) return TIMEOUT;
    const bigint step = ++update->ntimestep;
    niter++;
    eprevious = ecurrent;
    if (report.progress == GPP_RELAXING) alpha_final = relaxer.iterate().step;
    if (nextra_global && modify->min_reset_ref()) {
      relaxer.evaluate();
      relaxer.start(wishes, true);
    }

    if (report.progress == GPP_CONVERGED) return FTOL;
    if (report.progress == GPP_STALLED) return ZEROALPHA;
    if (neval >= update->max_eval) return MAXEVAL;
    const double size = (std::abs(ecurrent) + std::abs(eprevious)) / 2;
    if (report.full_stride && std::abs(ecurrent - eprevious) < update->etol * size) return ETOL;
    if (output->next == step) {
      // Output needs an evaluation on this step, which a start at the minimum lacks.
      if (update->eflag_global != step) relaxer.evaluate();
      timer->stamp();
      output->write(step);
      timer->stamp(Timer::OUTPUT);
    }
  }
  return MAXITER;
}
