#include "verify/trial.h"

#include "host/computes.h"
#include "host/errors.h"
#include "host/fix_gpp_log.h"
#include "host/migration.h"
#include "md/fix_gpp_md.h"
#include "packets/atom_vec_gpp.h"
#include "pair/fix_gpp_lists.h"
#include "pair/pair_gpp.h"
#include "steps/warnings.h"
#include "verify/fix_gpp_walkers.h"

#include "comm.h"
#include "domain.h"
#include "exceptions.h"
#include "neighbor.h"
#include "region.h"

using namespace LAMMPS_NS;

namespace {

constexpr const char *COMMAND = "gpp/verify";
// Temperatures may differ by this part of their mean, which leaves the free energy right to first
// order.
constexpr double EVEN_TEMPERATURE = 0.02;

} // namespace

gpp::Trial::Trial(LAMMPS *lmp, const Wishes &wishes) : Interlude(lmp, COMMAND), wishes(wishes) {
  if (pair->wishes.quantum)
    error->all(FLERR,
               "{} runs classical MD, which cannot check quantum yes; verify the state with "
               "quantum no, or compare it with fix pimd/langevin",
               COMMAND);
}

void gpp::Trial::constrain() {
  loads.hold_moved_atoms();
  if (driver == Driver::MD_SCRIPT) FixGPPMD::install(lmp)->holds.hold_inert_atoms();
  const gpp_walker *own = walkers->records();
  for (int i = 0; i < atom->nlocal; i++)
    if (own[i].shell != 1) std::fill_n(atom->f[i], 3, 0);
}

void gpp::Trial::make_host() {
  host.context = this;
  host.evaluate = [](void *self, gpp_md_request request) {
    return static_cast<Trial *>(self)->evaluate_for_core(request);
  };
  host.measure = [](void *self, double *values) {
    std::copy_n(static_cast<Trial *>(self)->measure(true).begin(), GPP_QUANTITIES, values);
  };
  host.press_cell = [](void *self, double mobility) {
    static_cast<Trial *>(self)->press_cell(mobility);
  };
  for (int c = 0; c < 3; c++) host.periodic[c] = domain->periodicity[c];
  host.spacing = pair->scales()->spacing;
  host.stiffness = pair->scales()->stiffness;
  host.seed = wishes.seed;
}

gpp_md_state gpp::Trial::evaluate_for_core(gpp_md_request request) {
  const bool renews = request.renews_lists || !neighbor->dist_check || neighbor->check_distance();
  if (renews) FixGPPLists::install(lmp)->rebuild_alone(true);
  else comm->forward_comm();
  const int by_atom = request.energy && wishes.region;
  evaluate(request.energy * ENERGY_GLOBAL | by_atom * ENERGY_ATOM,
           request.virial * VIRIAL_PAIR | by_atom * VIRIAL_ATOM, request.has_loads);
  if (request.has_loads) constrain();
  return {pair->atoms(),    walkers->records(),    triples(atom->v),
          triples(atom->f), force->pair->eng_vdwl, renews};
}

void gpp::Trial::start_walker(int i, bool is_tested) {
  gpp_walker &own = walkers->records()[i];
  own.id = static_cast<double>(atom->tag[i]);
  own.shell = is_tested;
  domain->unmap(atom->x[i], atom->image[i], own.site);
}

void gpp::Trial::choose_walkers() {
  const gpp_packets packets = packets_of(atom);
  gpp_walker *own = walkers->records();
  if (wishes.region) wishes.region->prematch();
  for (int i = 0; i < packets.count; i++) {
    const double *x = atom->x[i];
    start_walker(i, !wishes.region || wishes.region->match(x[0], x[1], x[2]));
    own[i].mass = force->mvv2e * atom->mass[atom->type[i]];
    own[i].thermal = gpp_packet_is_point(&packets, i) ? 0 : gpp_packet_heat(&packets, i);
  }
  if (wishes.region) {
    const gpp_atoms atoms = pair->atoms();
    std::vector<double> marks(3 * static_cast<std::size_t>(atoms.total + 1));
    // Forces on the tested atoms depend on their neighbours' neighbours.
    for (int shell = 1; shell <= 2; shell++)
      gpp_walkers_add_shell(own, &atoms, shell, marks.data());
    gpp_walkers_expose(own, &atoms, host.spacing, reinterpret_cast<double(*)[3]>(marks.data()));
  }
  std::vector<std::array<double, 3>> free(packets.count + 1);
  loads.find_free(reinterpret_cast<double(*)[3]>(free.data()), [this] { constrain(); });

  enum { TESTED, FREE, THERMAL, COARSE, SITES, SUMS };
  std::array<double, SUMS> sums{};
  for (int i = 0; i < packets.count; i++) {
    std::copy_n(free[i].begin(), 3, own[i].free);
    sums[TESTED] += own[i].shell == 1;
    sums[FREE] += gpp_walker_freedom(&own[i]) > 0;
    sums[THERMAL] += gpp_walker_freedom(&own[i]) > 0 ? own[i].thermal : 0;
    sums[COARSE] += own[i].shell > 0 && packets.weight[i] != 1;
    sums[SITES] += packets.weight[i];
  }
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), SUMS, MPI_DOUBLE, MPI_SUM, world);
  if (sums[COARSE] > 0)
    error->all(
        FLERR,
        "{}: MD needs all atoms, but {} nodes of the mesh lie in or near the sample; give a region "
        "that is two cutoffs inside the resolved zone",
        COMMAND, sums[COARSE]);
  if (sums[THERMAL] == 0)
    error->all(
        FLERR,
        "{}: none of the {} atoms to be tested is a free packet above 0 K; run or minimize at a "
        "temperature first, or take another region",
        COMMAND, sums[TESTED]);
  host.atoms = sums[TESTED];
  host.thermal_energy = sums[THERMAL] / sums[FREE];
  outcome.temperature = host.thermal_energy / force->boltz;
  std::copy_n(domain->prd, 3, lengths.begin());
  host.volume = lengths[0] * lengths[1] * lengths[2] * host.atoms / sums[SITES];
}

void gpp::Trial::check_balance() {
  constrain();
  double largest = 0;
  for (int i = 0; i < atom->nlocal; i++)
    largest = std::max(largest, std::sqrt(gpp_dot(atom->f[i], atom->f[i])));
  MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE, MPI_MAX, world);
  if (largest > 1e-3 * host.stiffness * host.spacing)
    outcome.warning = fmt::format(
        "the packets are not relaxed under the present fixes, with a force of {:.3} left", largest);
}

// Keeps the tested atoms and their surroundings, and draws the first from their packets. Atoms that
// are held stay packets, so that their neighbours still feel them vibrate.
void gpp::Trial::cut_out() {
  if (atom->map_style != Atom::MAP_NONE) atom->map_clear();
  atom->nghost = 0;
  for (int i = atom->nlocal - 1; i >= 0; i--)
    if (walkers->records()[i].shell == 0) atom->avec->copy(--atom->nlocal, i, 1);
  atom->natoms = atom->nlocal;
  MPI_Allreduce(MPI_IN_PLACE, &atom->natoms, 1, MPI_LMP_BIGINT, MPI_SUM, world);
  const gpp_packets packets = packets_of(atom);
  gpp_walker *own = walkers->records();
  for (int i = 0; i < packets.count; i++) {
    gpp_langevin_start(&own[i], packets.sigma[i], gpp_walker_key(&own[i], host.seed, 0), atom->x[i],
                       atom->v[i]);
    if (gpp_walker_freedom(&own[i]) > 0)
      packets.sigma[i] = packets.temperature[i] = packets.beta[i] = 0;
  }
  migrate_atoms(lmp);
}

// A packet's virial holds its thermal pressure. An atom's lacks that of its motion, which goes
// with its bonds' virial: across the edge of a region, half of that is booked outside.
std::array<double, GPP_QUANTITIES> gpp::Trial::measure(bool with_motion) const {
  const Pair *style = force->pair;
  std::array<double, GPP_QUANTITIES> values{};
  double *stress = &values[GPP_STRESS];
  if (!wishes.region) {
    std::copy_n(style->virial, 6, stress);
    values[GPP_ENERGY] = style->eng_vdwl;
  }
  const gpp_walker *own = walkers->records();
  for (int i = 0; i < atom->nlocal; i++) {
    for (int c = 0; c < 3 && with_motion; c++)
      stress[c] += own[i].free[c] * own[i].thermal * (1 - own[i].exposure / 2);
    if (!wishes.region || own[i].shell != 1) continue;
    for (int c = 0; c < 6; c++) stress[c] += style->vatom[i][c];
    values[GPP_ENERGY] += style->eatom[i];
  }
  MPI_Allreduce(MPI_IN_PLACE, values.data(), GPP_QUANTITIES, MPI_DOUBLE, MPI_SUM, world);
  double present = host.volume;
  for (int c = 0; c < 3; c++) {
    values[GPP_SIZE + c] = domain->periodicity[c] ? domain->prd[c] : lengths[c];
    values[GPP_SIZE + 3 + c] = domain->triclinic ? domain->h[5 - c] : 0;
    present *= values[GPP_SIZE + c] / lengths[c];
  }
  const double tail = style->tail_flag && !wishes.region ? 1 / present : 0;
  for (int c = 0; c < 6; c++)
    stress[c] = (stress[c] + (c < 3 ? tail * style->ptail : 0)) * force->nktv2p / present;
  values[GPP_PRESS] = (stress[0] + stress[1] + stress[2]) / 3;
  values[GPP_ENERGY] = (values[GPP_ENERGY] + tail * style->etail) / host.atoms;
  return values;
}

// The box creeps down the forces that relaxed it.
void gpp::Trial::press_cell(double mobility) {
  if (wishes.region) return;
  const gpp_walker *own = walkers->records();
  for (int i = 0; i < atom->nlocal; i++)
    for (int c = 0; c < 3; c++) force->pair->virial[c] += own[i].free[c] * own[i].thermal;
  for (Fix *fix : loads.cell_fixes()) {
    std::array<double, GPP_CELL_MAX> step{};
    fix->min_energy(step.data());
    // One unknown is the strain of all three lengths. Shears are softer than lengths.
    for (int n = 0; n < GPP_CELL_MAX; n++)
      step[n] *= mobility * (fix->min_dof() == 1 ? 1.0 / 3 : n < 3 ? 1 : 3);
    fix->min_store();
    fix->min_step(1, step.data());
  }
}

void gpp::Trial::average() {
  choose_walkers();
  if (wishes.free_energy) check_one_temperature();
  const int by_atom = wishes.region != nullptr;
  evaluate(ENERGY_GLOBAL | by_atom * ENERGY_ATOM, VIRIAL_PAIR | by_atom * VIRIAL_ATOM, true);
  outcome.packets = measure(false);
  outcome.warning = warning_of_state(lmp);
  check_balance();

  cut_out();
  Overrides overrides;
  overrides.set(pair->bare, true);
  initialise();
  double lightest = INFINITY;
  for (int i = 0; i < atom->nlocal; i++) lightest = std::min(lightest, walkers->records()[i].mass);
  MPI_Allreduce(MPI_IN_PLACE, &lightest, 1, MPI_DOUBLE, MPI_MIN, world);
  outcome.md = gpp_md_average(&host, wishes.steps, wishes.timestep, lightest,
                              outcome.packets.data(), force->nktv2p);
  // Atoms that have passed a fixed boundary are gone.
  bigint remaining = atom->nlocal;
  MPI_Allreduce(MPI_IN_PLACE, &remaining, 1, MPI_LMP_BIGINT, MPI_SUM, world);
  outcome.md.departures.left += static_cast<double>(atom->natoms - remaining);
}

void gpp::Trial::check_one_temperature() const {
  const gpp_packets packets = packets_of(atom);
  double off = 0;
  for (int i = 0; i < packets.count; i++)
    if (!gpp_packet_is_point(&packets, i))
      off = std::max(off, std::abs(packets.temperature[i] - outcome.temperature));
  MPI_Allreduce(MPI_IN_PLACE, &off, 1, MPI_DOUBLE, MPI_MAX, world);
  if (off > EVEN_TEMPERATURE * outcome.temperature)
    error->all(FLERR,
               "{} free_energy needs one temperature, but packets differ by {:.3g} from T = "
               "{:.4g}; relax them all at one temperature, or leave it out",
               COMMAND, off, outcome.temperature);
}

void gpp::Trial::switch_to_reference() {
  evaluate(ENERGY_GLOBAL, 0, false);
  const gpp_packets packets = packets_of(atom);
  std::array<double, 2> sums{}; // what the packets add to the potential energy, and their wells
  for (int i = 0; i < packets.count; i++) {
    start_walker(i, true);
    sums[0] += gpp_packet_free_energy(&packets, i);
    sums[1] += gpp_switching_enter(&walkers->records()[i], &packets, i, &host, atom->f[i]);
  }
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), sums.size(), MPI_DOUBLE, MPI_SUM, world);
  outcome.free_energy = outcome.packets[GPP_ENERGY] + sums[0] / host.atoms;

  cut_out();
  Overrides overrides;
  overrides.set(pair->bare, true);
  initialise();
  host.cutoff = pair->needed_cutoff();
  Owned<gpp_reference, gpp_reference_free> reference;
  reference.host = &host;
  gpp_free_energy found{};
  call(lmp, COMMAND, gpp_switching_run, &reference,
       std::max<int>(wishes.steps, GPP_FEWEST_SWITCHING_STEPS), &found);
  const double tail = force->pair->tail_flag ? force->pair->etail / host.volume : 0;
  if (found.is_found)
    outcome.md_free_energy =
        gpp_compare_free_energy(outcome.free_energy, found.mean + (sums[1] + tail) / host.atoms,
                                found.error, found.of_drift, host.thermal_energy);
}

void gpp::Trial::with_walkers(void (Trial::*excursion)()) {
  walkers = install_fix<FixGPPWalkers>(lmp, "WALKERS");
  try {
    take_excursion([&] {
      make_host();
      (this->*excursion)();
    });
  } catch (LAMMPSAbortException &) {
    throw; // on one rank
  } catch (LAMMPSException &) {
    modify->delete_fix(walkers->id);
    throw;
  }
  modify->delete_fix(walkers->id);
}

gpp::Trial::Outcome gpp::Trial::run() {
  resume([this] {
    with_walkers(&Trial::average);
    if (wishes.free_energy) with_walkers(&Trial::switch_to_reference);
  });
  return outcome;
}
