// How a pair style is set up, sizes its lists, and evaluates.
#include "pair/pair_gpp.h"

#include "host/about.h"
#include "host/errors.h"
#include "host/fix_gpp_log.h"
#include "host/half_list.h"
#include "host/lookup.h"
#include "packets/atom_vec_gpp.h"
#include "packets/mesh_record.h"
#include "packets/participant.h"
#include "pair/fix_gpp_lists.h"
#include "pair/fix_gpp_state.h"

#include "atom.h"
#include "comm.h"
#include "error.h"
#include "force.h"
#include "min.h"
#include "neigh_request.h"
#include "neighbor.h"
#include "update.h"

#include <algorithm>
#include <array>
#include <utility>

using namespace LAMMPS_NS;

namespace {

// The cutoff leaves room for the largest Σ to grow by this factor. More would slow every
// evaluation.
constexpr double HEADROOM = 1.3;
// Packets that are new or growing get this factor, which covers those at surfaces. That is cheaper
// than building the lists again.
constexpr double ROOM_TO_GROW = 2.5;

constexpr double LEAST_SKIN = 0.6; // see least_skin

// With more on a rank, memory counts for more than the time to find the couplings twice.
constexpr int MANY_ATOMS = 400000;

} // namespace

PairGPP *PairGPP::required_by(LAMMPS *lmp, const std::string &command) {
  auto *pair = dynamic_cast<PairGPP *>(lmp->force->pair);
  if (!pair && AtomVecGPP::is_in_md(lmp->atom))
    lmp->error->all(FLERR,
                    "{} needs packets, but this phase is real MD; leave it out until the "
                    "next run under the suffix",
                    command);
  if (!pair)
    lmp->error->all(FLERR,
                    "{} needs a GPP pair style, such as eam/alloy/gpp, but the pair style is {}",
                    command, lmp->force->pair_style);
  return pair;
}

std::string PairGPP::command() const {
  return std::string("Pair_style ") + host->force->pair_style;
}

void PairGPP::tabulate() {
  const gpp_potential_source source = describe();
  gpp::call(host, command(), gpp_model_create, model.reset(), &source, wishes.rule,
            wishes.kernel.c_str());
  gpp_model_set_addition(model, addition());
  if (wishes.precision == GPP_ALWAYS_SINGLE && !gpp_model_can(model, GPP_CAN_SINGLE))
    host->error->all(FLERR, "{}: there is no precision single for {}; use precision auto",
                     command(),
                     wishes.rule == GPP_STROUD3 ? "average stroud3" : "kernel " + wishes.kernel);
  revision++;
  tabulations++;
  stale = warned_of_density = false;
}

// Bonds of zero variance are always in double.
gpp_precision_rule PairGPP::precision_rule() const {
  return is_warm() && gpp_model_can(model, GPP_CAN_SINGLE) ? wishes.precision : GPP_ALWAYS_DOUBLE;
}

void PairGPP::prepare() {
  if (host->force->pair != self)
    host->error->all(FLERR, "A GPP pair style cannot be part of pair_style {0}; use {0}/gpp",
                     host->force->pair_style);
  AtomVecGPP *atom_style = AtomVecGPP::required_by(host, command());
  atom_style->show_packets(true);
  settle_statistics();
  const gpp_packets packets = atom_style->packets();
  if (host->update->whichflag == 1 && utils::strmatch(host->update->integrate_style, "^respa"))
    host->error->all(FLERR, "{} does not work with run_style respa; use verlet", command());

  // The kernels visit each bond once, whatever the newton setting.
  Neighbor *neighbor = host->neighbor;
  settle_correlation();
  NeighRequest *half = neighbor->find_request(self);
  (half ? half : neighbor->add_request(self))
      ->apply_flags(correlates ? NeighConst::REQ_NEWTON_OFF : NeighConst::REQ_NEWTON_ON);
  if (wishes.rule == GPP_STROUD3)
    neighbor->add_request(self, NeighConst::REQ_FULL)->set_id(FULL_LIST);
  if (stale) tabulate();
  if (!workspace) gpp::call(host, command(), gpp_workspace_create, workspace.reset());

  std::array<double, 2> widest{}; // of the packets, and of the first guesses to come
  for (int i = 0; i < packets.count; i++) {
    widest[0] = std::max(widest[0], packets.sigma[i]);
    // Closures are yet to be applied, so any quantum atom may get a width.
    if (gpp_packet_is_point(&packets, i) && (packets.quantum || gpp_packet_vibrates(&packets, i)))
      widest[1] = std::max(widest[1], gpp_packet_guess_sigma(&packets, i, scales()));
  }
  MPI_Allreduce(MPI_IN_PLACE, widest.data(), 2, MPI_DOUBLE, MPI_MAX, host->world);
  set_covered(HEADROOM * widest[0]);
  // With a ghost cutoff of the user's, other lists may have been cut from ours, and rely on its
  // size.
  if (host->comm->cutghostuser == 0) cutoff = 0;
  cutoff = std::max({cutoff, list_reach(covered_sigma), table_reach(ROOM_TO_GROW * widest[1])});
  evaluated = repeats = false;
  guest_types.clear();
  const bool follows_path = host->update->whichflag == 1 && gpp::joint_traits(host).makes_points &&
                            gpp::run_relaxes(host);
  least_skin = follows_path && !gpp::find_mesh(host) ? LEAST_SKIN : 0;
  stock_cutoffs.resize(static_cast<std::size_t>(host->atom->ntypes) * host->atom->ntypes);
  refuse_computes();

  FixGPPLists::install(host);
  FixGPPState::install(host);
  gpp::say_once(host, fmt::format("version {}, kernel {}", GPP_VERSION, gpp_model_kernel(model)));
  if (host->update->whichflag == 2) request_widths();
}

double PairGPP::sites_per_atom(int type) const {
  auto atoms = static_cast<double>(
      std::count(host->atom->type, host->atom->type + host->atom->nlocal, type));
  MPI_Allreduce(MPI_IN_PLACE, &atoms, 1, MPI_DOUBLE, MPI_SUM, host->world);
  double sites = atoms;
  for (const gpp::Participant *participant : gpp::participants(host))
    sites += participant->hidden_sites(type);
  return atoms > 0 ? sites / atoms : 1;
}

double PairGPP::table_reach(double sigma) {
  double reach = 0;
  gpp::call(host, command(), gpp_model_reach, model, std::min(sigma, sigma_limit()), &reach);
  return reach;
}

double PairGPP::list_reach(double sigma) {
  return std::max({table_reach(sigma), addition_reach(std::min(sigma, sigma_limit())),
                   gpp::joint_traits(host).reach});
}

void PairGPP::set_covered(double sigma) {
  covered_sigma = std::min(sigma, sigma_limit());
  covered_reach = table_reach(sigma);
  covered_cutoff = list_reach(sigma);
  tables_changed = false;
}

bool PairGPP::cover(double sigma) {
  if (sigma <= covered_sigma && !tables_changed) return false;
  const double wanted = list_reach(HEADROOM * sigma);
  // Lists that suffice without headroom are kept too.
  const bool suffices = list_reach(sigma) <= cutoff;
  set_covered(suffices && wanted > cutoff ? sigma : HEADROOM * sigma);
  if (!suffices) cutoff = std::max(wanted, table_reach(ROOM_TO_GROW * sigma));
  return !suffices;
}

void PairGPP::show_cutoffs(Cutoffs which) {
  const double skinned = covered_cutoff + least_skin * scales()->spacing - host->neighbor->skin;
  const int types = host->atom->ntypes;
  for (int n = 0; n < types * types; n++) {
    const double shown = which == OF_STOCK ? stock_cutoffs[n] : std::max(cutoff, skinned);
    self->cutsq[n / types + 1][n % types + 1] = shown * shown;
  }
}

gpp_atoms PairGPP::listed_atoms() {
  const gpp_packets packets = gpp::packets_of(host->atom);
  gpp_atoms view = ranks.atoms(packets.sigma);
  if (correlates) view.half.length = half_lengths.data();
  view.shares = packets.shares;
  view.occupancy = packets.shares ? packets.weight : nullptr;
  return view;
}

gpp_atoms PairGPP::atoms() {
  gpp_atoms view = listed_atoms();
  if (thinned.is_used) view.half = thinned.half;
  return view;
}

// Some fixes build the lists without telling the others, so LAMMPS's own count is asked too.
void PairGPP::follow_lists() {
  const std::array<int64_t, 2> lists = {FixGPPLists::install(host)->builds, host->neighbor->ncalls};
  const bool are_new = std::exchange(known_lists, lists) != lists;
  revision += are_new;
  if (are_new) listed_counts = {host->atom->nlocal, host->atom->nghost};
  if (are_new && correlates) gpp::cut_half_list(host, self->list, half_lengths);
  thin_lists(are_new);
}

void PairGPP::measure_atoms() {
  const gpp_atoms view = atoms();
  bool tabulated = false;
  gpp_hidden_atoms hidden{};
  for (const gpp::Participant *participant : gpp::participants(host))
    if (!hidden.count) hidden = participant->hidden_atoms();
  gpp::call(host, command(), gpp_model_measure, model, &view, hidden.count ? &hidden : nullptr,
            &tabulated);
  tables_changed |= tabulated;
}

void PairGPP::request_widths() {
  const Update *update = host->update;
  if (!gpp::joint_traits(host).claims || utils::strmatch(update->minimize_style, "/gpp$")) return;
  const std::string style = update->minimize_style;
  if (style != "cg" && style != "sd")
    host->error->all(
        FLERR, "Min_style {} cannot relax the widths of packets; use lbfgs/gpp, fire/gpp, cg or sd",
        update->minimize_style);
  update->minimize->request(self, 1, widest_step());
}

void PairGPP::export_widths() {
  const gpp_packets packets = gpp::packets_of(host->atom);
  // The stock max norm reads these in threes.
  widths.assign(packets.count + 2, 0);
  width_forces.assign(packets.count + 2, 0);
  for (int i = 0; i < packets.count; i++) {
    widths[i] = gpp_packet_width(&packets, i);
    width_forces[i] = gpp_packet_force(&packets, i);
  }
}

void PairGPP::import_widths() {
  const gpp_packets packets = gpp::packets_of(host->atom);
  for (int i = 0; i < packets.count; i++)
    if (gpp_packet_relaxes(&packets, i)) gpp_packet_set_width(&packets, i, widths[i]);
  FixGPPLists::install(host)->follow_widths();
}

void PairGPP::warn_of_density(double density) {
  MPI_Allreduce(MPI_IN_PLACE, &density, 1, MPI_DOUBLE, MPI_MAX, host->world);
  warned_of_density = density > 0;
  if (warned_of_density)
    gpp::warn(host,
              fmt::format("{}: a density of {:.6} lies past the end of the embedding table, which "
                          "is continued as a straight line",
                          command(), density));
}

gpp_phonon_result PairGPP::correct_for_phonons(const std::string &name,
                                               gpp_phonon_problem problem) {
  if (gpp::has_occupancies(host->atom))
    host->error->all(
        FLERR, "{} does not work with occupancies; draw real atoms with gpp/sample first", name);
  const gpp_atoms atoms = this->atoms();
  const gpp_neighbors full =
      wishes.rule == GPP_STROUD3 ? gpp::Ranks::neighbors(full_list) : gpp_neighbors{};
  problem.model = model;
  problem.atoms = &atoms;
  problem.full = &full;
  gpp_phonon_result found{};
  gpp::call(host, name, gpp_phonon_correct, &problem, &found);
  return found;
}

void PairGPP::book_own_energies(const gpp_packets &packets, bool has_vibrations,
                                double *atom_energy) {
  gpp_total energy = {result.energy, 0};
  for (int i = 0; i < packets.count; i++) {
    const double own = (has_vibrations ? gpp_packet_booked_energy(&packets, i) : 0) +
                       (packets.shares ? gpp_site_anchor_energy(&packets, i) : 0);
    gpp_total_add(&energy, own);
    if (atom_energy) atom_energy[i] += own;
  }
  result.energy = energy.value;
}

// The request comes with its atoms, its precision and the values by atom.
void PairGPP::find_result(gpp_request request) {
  const gpp_neighbors full =
      wishes.rule == GPP_STROUD3 ? gpp::Ranks::neighbors(full_list) : gpp_neighbors{};
  gpp_packets packets = gpp::packets_of(host->atom);
  const gpp_correlating correlating = {thinned.is_used ? thinned.whole
                                                       : gpp::Ranks::neighbors(self->list),
                                       gpp_packets_take_terms, &packets};
  request.revision = revision;
  request.saves_memory = host->atom->nlocal > MANY_ATOMS;
  request.full = &full;
  request.correlating = correlates && is_warm() && !next_is_cheap ? &correlating : nullptr;
  request.without_addition = next_is_cheap;
  request.addition_alone = has_surrogate() && !is_warm();
  const std::vector<gpp::Participant *> participants = gpp::participants(host);
  if (bare || std::none_of(participants.begin(), participants.end(), [&](gpp::Participant *own) {
        return own->evaluate(model, request, result);
      })) {
    gpp::call(host, command(), gpp_model_prepare, model, &request);
    gpp::call(host, command(), gpp_evaluate, model, workspace, &request, &result);
  }
  const bool has_vibrations = request.correlating || packets.quantum;
  if (has_vibrations || packets.shares)
    book_own_energies(packets, has_vibrations, request.atom_energy);
  gpp_collect_gradient(&request, &result);
  evaluated = true;
  result_revision = revision;
  last_precision = request.precision;
}

void PairGPP::evaluate() {
  follow_lists();
  const gpp_atoms atoms = this->atoms();
  // Ghosts' shares go to their owners here, so the rest of LAMMPS must find zeros on ghosts.
  const auto clear_ghosts = [&](double *values, std::ptrdiff_t width) {
    std::fill(values + width * atoms.owned, values + width * atoms.total, 0);
  };
  const auto gather = [&](double *values, int width) {
    ranks.add_to_owners(values, width, width);
    clear_ghosts(values, width);
  };
  gpp_request request{};
  request.atoms = &atoms;
  request.precision = precision_rule() == GPP_AUTOMATIC       ? next_precision
                      : precision_rule() == GPP_ALWAYS_SINGLE ? GPP_SINGLE
                                                              : GPP_DOUBLE;
  if (self->eflag_atom) clear_ghosts(request.atom_energy = self->eatom, 1);
  if (self->vflag_atom) {
    request.atom_virial = reinterpret_cast<double(*)[6]>(self->vatom[0]);
    clear_ghosts(self->vatom[0], 6);
  }
  const bool is_known = std::exchange(repeats, false) && result_revision == revision &&
                        last_precision == request.precision && !self->eflag_atom &&
                        !self->vflag_atom;
  if (!is_known) find_result(request);

  auto *forces = gpp::triples(host->atom->f);
  double *energy_slope = gpp::packets_of(host->atom).energy_slope;
  for (int i = 0; i < atoms.owned; i++) {
    for (int c = 0; c < 3; c++) forces[i][c] -= result.gradient[i][c];
    energy_slope[i] = result.gradient[i][3];
  }
  if (self->eflag_global) self->eng_vdwl = result.energy;
  if (self->vflag_global) std::copy_n(result.virial, 6, self->virial);
  if (self->eflag_atom) gather(self->eatom, 1);
  if (self->vflag_atom) gather(self->vatom[0], 6);
  if (self->eflag_global && potential()->embedding && !has_surrogate() && !warned_of_density)
    warn_of_density(result.density_beyond);
}
