#include "phases/fix_gpp_means.h"

#include "host/box.h"

#include "modify.h"
#include "update.h"

#include <array>

using namespace LAMMPS_NS;

gpp_path FixGPPMeans::path_from_sample() const {
  const gpp_frame present = gpp::frame_of(domain);
  return gpp_path_between(frame.shape[0] > 0 ? &frame : &present, &present);
}

void FixGPPMeans::setup(int /*vflag*/) {
  moved_groups = 0;
  if (atom->natoms != sampled_atoms) energy_samples = 0;
  for (const Fix *fix : modify->get_fix_by_style("^move$")) moved_groups |= fix->groupbit;
  const gpp_path path = path_from_sample();
  gpp_mean_position *means = records();
  for (int i = 0; i < atom->nlocal; i++)
    if (!gpp_mean_position_holds(&means[i], &path, atom->x[i])) means[i] = {};
}

void FixGPPMeans::sample() {
  const gpp_path path = path_from_sample();
  const double weight = gpp_mean_position_weight(static_cast<double>(steps) / stride);
  gpp_mean_position *means = records();
  gpp_velocity_memory memory{};
  for (int i = 0; i < atom->nlocal; i++)
    if (!(atom->mask[i] & moved_groups))
      gpp_mean_position_add(&means[i], &path, atom->x[i], atom->v[i], atom->mass[atom->type[i]],
                            weight, &memory);
  MPI_Allreduce(MPI_IN_PLACE, &memory, sizeof memory / sizeof(double), MPI_DOUBLE, MPI_SUM, world);
  if (memory.squares > 0)
    twice_energy += std::max(weight, 1 / ++energy_samples) * (memory.squares - twice_energy);
  if (steps == stride) stride = gpp_mean_position_stride(&memory, stride);
  frame = gpp::frame_of(domain);
  sampled_atoms = atom->natoms;
  steps = 0;
}

void FixGPPMeans::end_of_step() {
  if (++steps >= stride) sample();
}

void FixGPPMeans::post_run() {
  if (steps > 0) sample();
}

void FixGPPMeans::apply() {
  const gpp_path path = path_from_sample();
  const gpp_mean_position *means = records();
  std::array<double, 2>
      sums{}; // twice the energy of the vibrations, and the velocities that are new
  for (int i = 0; i < atom->nlocal; i++) {
    const bool holds = gpp_mean_position_holds(&means[i], &path, atom->x[i]);
    for (int c = 0; c < 3; c++) {
      if (means[i].offset[c] == 0) continue;
      if (holds) atom->x[i][c] += means[i].offset[c];
      sums[0] += atom->mass[atom->type[i]] * atom->v[i][c] * atom->v[i][c];
      sums[1] += static_cast<float>(atom->v[i][c]) != means[i].velocity[c];
    }
  }
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), 2, MPI_DOUBLE, MPI_SUM, world);
  if (sums[0] == 0 || sums[1] > 0 || atom->natoms != sampled_atoms) return;
  const double scale = std::sqrt(twice_energy / sums[0]);
  for (int i = 0; i < atom->nlocal; i++)
    for (int c = 0; c < 3; c++)
      if (means[i].offset[c] != 0) atom->v[i][c] *= scale;
}
