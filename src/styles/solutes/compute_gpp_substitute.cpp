#include "solutes/compute_gpp_substitute.h"

#include "host/errors.h"
#include "host/keywords.h"
#include "host/value.h"
#include "packets/atom_vec_gpp.h"
#include "pair/pair_gpp.h"

#include "atom.h"
#include "comm.h"
#include "error.h"
#include "force.h"
#include "update.h"

using namespace LAMMPS_NS;

namespace {

constexpr const char *COMMAND = "Compute gpp/substitute";
// Of fingerprints. That is a strain of 4e-5, which changes a large solute's energy by under 1 meV.
constexpr double ALIKE = 2e-4;
// Of a force over k·d. In copper, a relaxation then gains or loses several meV from it.
constexpr double UNRELAXED = 2e-3;

} // namespace

ComputeGPPSubstitute::ComputeGPPSubstitute(LAMMPS *lmp, int narg, char **arg)
    : Compute(lmp, narg, arg), survey(lmp, COMMAND, ALIKE) {
  AtomVecGPP::required_by(lmp, COMMAND);
  if (narg < 4) error->all(FLERR, "{} needs an atom type, or the word vacancy", COMMAND);
  species = gpp::species(lmp, COMMAND, arg[3]);
  gpp::Keywords(lmp, COMMAND)
      .flag("errors", shows_errors)
      .positive("accuracy", accuracy)
      .positive("alike", survey.alike)
      .read(narg - 4, arg + 4);
  peratom_flag = vector_flag = 1;
  size_peratom_cols = shows_errors ? GPP_SUBSTITUTION_VALUES : 0;
  size_vector = counts.size();
  vector = counts.data();
  extvector = 0;
}

void ComputeGPPSubstitute::init() {
  warned_of_forces = false;
  if (AtomVecGPP::is_in_md(atom)) return;
  PairGPP *pair = PairGPP::required_by(lmp, COMMAND);
  if (pair->wishes.rule == GPP_STROUD3)
    error->all(FLERR, "{} does not work with average stroud3; use average convolution", COMMAND);
  if (force->pair->tail_flag)
    error->all(FLERR, "{} leaves out the tail correction; use pair_modify tail no", COMMAND);
  if (species != GPP_VACANCY) pair->guest_types.push_back(species);
}

void ComputeGPPSubstitute::check_forces() {
  const gpp_scales *scales = PairGPP::required_by(lmp, COMMAND)->scales();
  const gpp_packets packets = gpp::packets_of(atom);
  double largest = 0;
  for (int i = 0; i < packets.count; i++)
    if (packets.resolved[i])
      largest = std::max({largest, std::sqrt(gpp_dot(atom->f[i], atom->f[i])),
                          std::abs(gpp_packet_force(&packets, i))});
  MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE, MPI_MAX, world);
  if (largest > UNRELAXED * scales->stiffness * scales->spacing &&
      !std::exchange(warned_of_forces, true))
    gpp::warn(lmp, fmt::format("{}: on step {} the sample is not relaxed, and has a force of "
                               "{:.3}; use only the values after a minimize",
                               COMMAND, update->ntimestep, largest));
}

void ComputeGPPSubstitute::compute_peratom() {
  invoked_peratom = update->ntimestep;
  check_forces();
  gpp_site_request request =
      survey.request([this](int i) { return (atom->mask[i] & groupbit) != 0; });
  std::vector<std::array<double, GPP_SUBSTITUTION_VALUES>> values(atom->nlocal + 1);
  request.accuracy = accuracy;
  gpp_system sample{};
  PairGPP::required_by(lmp, COMMAND)->add_whole_sample(request, sample);
  gpp_site_counts found{};
  gpp::call(lmp, COMMAND, gpp_substitute, &survey.core, &request, species,
            reinterpret_cast<double(*)[GPP_SUBSTITUTION_VALUES]>(values.data()), &found);
  counts = {found.sites, static_cast<double>(survey.core.catalogue.known_count), found.marked};

  const std::size_t width = shows_errors ? GPP_SUBSTITUTION_VALUES : 1;
  output.assign(width * atom->nmax, 0);
  rows.resize(atom->nmax);
  for (int i = 0; i < atom->nmax; i++) rows[i] = &output[width * i];
  for (int i = 0; i < atom->nlocal; i++) {
    const std::array<double, 3> row = {values[i][GPP_CHANGE], values[i][GPP_MARK],
                                       values[i][GPP_CHANGE_ERROR]};
    std::copy_n(row.begin(), width, rows[i]);
  }
  vector_atom = output.data();
  array_atom = rows.data();
  if (found.relaxed > 0 && comm->me == 0)
    utils::logmesg(lmp, "GPP: compute {} relaxed {} distinct sites for {}\n", id, found.relaxed,
                   found.sites);
  if (found.relaxed > 0 && found.marked > 0)
    gpp::warn(lmp,
              fmt::format("{}: at {} of {} sites the relaxation reaches beyond the ball, as where "
                          "a defect would move, or into a coarse mesh. Relaxing the whole sample "
                          "may give lower values there. The keyword errors yes marks them",
                          COMMAND, found.marked, found.sites));
}

void ComputeGPPSubstitute::compute_vector() {
  invoked_vector = update->ntimestep;
  compute_peratom();
}
