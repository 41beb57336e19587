#include "steps/min_gpp.h"

#include "host/replicas.h"
#include "host/value.h"
#include "packets/atom_vec_gpp.h"
#include "pair/pair_gpp.h"
#include "steps/fix_gpp_solver.h"
#include "steps/fix_table.h"

#include "error.h"
#include "modify.h"
#include "output.h"
#include "timer.h"
#include "update.h"

using namespace LAMMPS_NS;

namespace {

// Energies in single precision are a hundred times better than this.
constexpr double SINGLE_ETOL = 1e-5;
// An energy that changes by less than this many etol may settle within the next two steps.
constexpr double NEARLY = 100;

} // namespace

MinGPP::MinGPP(LAMMPS *lmp, gpp_method method)
    : Min(lmp), follows_suffix(gpp::comes_from_suffix(lmp)), method(method),
      step(lmp, {[this] {
                   ecurrent = energy_force(0);
                   neval++;
                 },
                 {},
                 {}}) {}

int MinGPP::modify_param(int narg, char **arg) {
  const std::string keyword = arg[0], text = narg > 1 ? arg[1] : "missing";
  if (keyword == "zones") {
    wishes.zones = gpp::yes_or_no(lmp, "Min_modify zones", text);
    return 2;
  }
  if (keyword != "kick") return 0;
  const double value = gpp::number(lmp, "Min_modify kick", text);
  if (value < 0) error->all(FLERR, "Min_modify kick is {}; it must be zero or positive", value);
  wishes.kick = value;
  return 2;
}

void MinGPP::copy_settings(const Min &from, Min &to) {
  for (const auto member : {&MinGPP::dmax, &MinGPP::dtgrow, &MinGPP::dtshrink, &MinGPP::alpha0,
                            &MinGPP::alphashrink, &MinGPP::tmax, &MinGPP::tmin})
    to.*member = from.*member;
  for (const auto member : {&MinGPP::normstyle, &MinGPP::linestyle, &MinGPP::delaystep,
                            &MinGPP::integrator, &MinGPP::halfstepback_flag, &MinGPP::abcflag,
                            &MinGPP::delaystep_start_flag, &MinGPP::max_vdotf_negatif})
    to.*member = from.*member;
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
  result.kick = wishes.kick;
  result.zones = wishes.zones;
  result.keeps_symmetry = wishes.kick == 0 || method == GPP_FIRE;
  result.fire = {delaystep, dtgrow, dtshrink, alpha0, alphashrink, tmax, tmin};
  return result;
}

void MinGPP::init() {
  Min::init();
  searchflag = !gpp::in_band(lmp); // FIRE too can move the box, but a band cannot
  FixGPPSolver::install(lmp);
}

void MinGPP::setup_style() {
  const std::string command = std::string("Min_style ") + update->minimize_style;
  AtomVecGPP::required_by(lmp, command);
  step.attach(command, gpp::Driver::MINIMIZE, gpp::in_band(lmp) ? GPP_BAND : method, fextra);
}

bool MinGPP::energy_is_settled(double before, double allowance) const {
  const double size = (std::abs(ecurrent) + std::abs(before)) / 2;
  return !anywhere(!(std::abs(ecurrent - before) < allowance * update->etol * size));
}

// Replicas stop together.
bool MinGPP::anywhere(bool holds) const {
  return gpp::in_band(lmp) ? gpp::largest_of_replicas(lmp, holds) > 0 : holds;
}

int MinGPP::iterate(int most_iterations) {
  const int reason = relax(most_iterations);
  step.confirm();
  if (reason != MAXITER || !gpp::in_band(lmp)) step.diagnose();
  // LAMMPS evaluates once more for its last output.
  if (reason != MAXITER) PairGPP::required_by(lmp, "Minimize")->expect_repeat();
  return reason;
}

int MinGPP::relax(int most_iterations) {
  gpp_solver_settings own = settings();
  own.tolerance = update->ftol;
  // Neb asks for its iterations in portions, and gives no limit of evaluations.
  const bool in_band = gpp::in_band(lmp);
  const gpp_solver_report &report =
      in_band && niter > 0 ? step.report() : step.start(own, !in_band);
  double at_reference = ecurrent;
  // A tight etol is judged between energies in double precision, which take over as it comes near.
  const bool tight = update->etol < SINGLE_ETOL;
  bool nearly_settled = false;
  for (int n = 0; n < most_iterations; n++) {
    if (anywhere(timer->check_timeout(niter))) return TIMEOUT;
    const bigint now = ++update->ntimestep;
    niter++;
    eprevious = ecurrent;
    const bool was_rounded = step.is_rounded();
    if (report.progress == GPP_RELAXING)
      alpha_final = step.iterate(nearly_settled || output->next == now).step;

    if (report.progress == GPP_CONVERGED) return FTOL;
    nearly_settled = nearly_settled || (tight && energy_is_settled(eprevious, NEARLY));
    const bool comparable = !tight || !(was_rounded || step.is_rounded());
    const bool stalled = report.progress == GPP_STALLED;
    if (stalled || (report.is_full_step && comparable && energy_is_settled(eprevious))) {
      const bool settled = energy_is_settled(stalled ? eprevious : at_reference);
      if ((settled || (stalled && update->etol == 0) || !step.renew_references()) &&
          (stalled || !step.finish_equilibrium()))
        return stalled && !settled ? ZEROALPHA : ETOL;
      at_reference = ecurrent;
    }
    if (!in_band && neval >= update->max_eval) return MAXEVAL;
    if (output->next == now) {
      // Output needs an evaluation on this step, which a start at the minimum lacks.
      if (update->eflag_global != now) step.evaluate();
      timer->stamp();
      output->write(now);
      timer->stamp(Timer::OUTPUT);
    }
  }
  return MAXITER;
}
