#include "md/holds.h"

#include "host/errors.h"
#include "host/lookup.h"
#include "md/fix_gpp_given.h"
#include "md/stand_in.h"
#include "packets/participant.h"

using namespace LAMMPS_NS;

std::vector<Fix *> gpp::Holds::constraints(bool projections, bool replacements) const {
  std::vector<Fix *> found;
  for (Fix *fix : modify->get_fix_list()) {
    const std::string style = fix->style;
    if (projections && (style == "lineforce" || style == "planeforce")) found.push_back(fix);
    if (replacements && (utils::strmatch(style, "^setforce") || style == "aveforce"))
      found.push_back(fix);
  }
  return found;
}

// What the fixes make of these forces.
std::vector<double> gpp::Holds::pass(const std::vector<Fix *> &fixes,
                                     const std::vector<double> &forces) const {
  std::vector<double> result = forces;
  if (fixes.empty()) return result;
  std::swap_ranges(result.begin(), result.end(), atom->f[0]);
  for (Fix *fix : fixes) fix->min_post_force(0);
  std::swap_ranges(result.begin(), result.end(), atom->f[0]);
  return result;
}

void gpp::Holds::find_components() const {
  std::vector<double> probe(3 * static_cast<std::size_t>(atom->nlocal));
  for (std::size_t n = 0; n < probe.size(); n++)
    probe[n] = 1e30 * (1 + gpp_uniform(n + probe.size()));
  std::vector<double> passed = pass(constraints(false, true), probe);
  int *own = bits();
  for (int i = 0; i < atom->nlocal; i++) {
    own[i] = 0;
    for (int c = 0; c < 3; c++) own[i] |= (passed[3 * i + c] != probe[3 * i + c]) << c;
  }
  const std::vector<Fix *> projections = constraints(true, false);
  for (int c = 0; c < 3 && !projections.empty(); c++) {
    for (std::size_t n = 0; n < probe.size(); n++) probe[n] = static_cast<int>(n % 3) == c;
    passed = pass(projections, probe);
    for (int i = 0; i < atom->nlocal; i++)
      own[i] |= passed[3 * i + c] == 0 ? 1 << c : passed[3 * i + c] != 1 ? SLANTED : 0;
  }
}

void gpp::Holds::find_kept_velocities() {
  kept.assign(atom->v[0], atom->v[0] + 3 * static_cast<std::size_t>(atom->nlocal));
  const std::vector<Fix *> fixes = constraints(true, true);
  const std::vector<double> moving = pass(fixes, kept),
                            resting = pass(fixes, std::vector<double>(kept.size()));
  speed = 0;
  for (std::size_t n = 0; n < kept.size(); n++) {
    const int own = bits()[n / 3];
    if (!(own & (SLANTED | 1 << n % 3))) kept[n] = 0;
    else if (!(own & COASTS)) kept[n] -= moving[n] - resting[n];
    speed = std::max(speed, std::abs(kept[n]));
  }
}

void gpp::Holds::find(int moved_groups) {
  int relaxing = joint_traits(lmp).claims, coasting = 0;
  for (const StandIn *stand_in : find_fixes<StandIn>(lmp))
    if (stand_in->fix->time_integrate)
      (stand_in->coasts() ? coasting : relaxing) |= stand_in->fix->groupbit;
  find_components();
  const gpp_packets packets = packets_of(atom);
  int *own = bits();
  for (int i = 0; i < packets.count; i++) {
    const int mask = atom->mask[i];
    if (mask & moved_groups) own[i] = MOVED;
    else if (mask & coasting) own[i] = COASTS | ALL_KEPT;
    else if (!(mask & relaxing)) own[i] = FROZEN;
    if (own[i] && own[i] != FROZEN && gpp_velocity_is_heat(&packets, i, atom->v[i]))
      std::fill_n(atom->v[i], 3, 0);
  }
  for (const Participant *participant : participants(lmp))
    for (int i = 0; i < packets.count; i++)
      if (own[i] && participant->has_free_sites(i)) own[i] |= OF_FREE_SITES;
  find_kept_velocities();
}

void gpp::Holds::drift(double time) const {
  for (std::size_t n = 0; n < kept.size(); n++) atom->x[0][n] += time * kept[n];
}

void gpp::Holds::warn_of_streaming() const {
  const gpp_packets packets = packets_of(atom);
  const int given_groups = FixGPPGiven::groups(lmp);
  int streaming = 0;
  for (int i = 0; i < packets.count; i++) {
    const double *velocity = atom->v[i];
    if (!(atom->mask[i] & given_groups) || gpp_velocity_is_heat(&packets, i, velocity)) continue;
    for (int c = 0; c < 3; c++)
      if (is_free(i) || (keeps(i, c) && !(bits()[i] & SLANTED)))
        streaming |=
            std::abs(velocity[c] - kept[3 * i + c]) > 1e-6 * std::abs(velocity[c]) + 1e-6 * speed;
  }
  MPI_Allreduce(MPI_IN_PLACE, &streaming, 1, MPI_INT, MPI_MAX, world);
  if (streaming)
    warn(lmp, "Run_style verlet/gpp: velocity set and ramp move only atoms that feel no force that "
              "way, as "
              "under fix setforce; the others go to their equilibrium at once");
}

void gpp::Holds::hold_inert_atoms() const {
  const int *own = bits();
  for (int i = 0; i < atom->nlocal; i++)
    if (own[i] & (FROZEN | COASTS)) std::fill_n(atom->f[i], 3, 0);
}

void gpp::Holds::set_free_velocities(const std::vector<double> &wished) const {
  double *velocities = atom->v[0];
  std::vector<double> changes(wished.size());
  for (std::size_t n = 0; n < changes.size(); n++) changes[n] = wished[n] - velocities[n];
  changes = pass(constraints(true, false), changes);
  for (int i = 0; i < atom->nlocal; i++)
    for (int c = 0, n = 3 * i; c < 3 && vibrates(i); c++, n++)
      if (!keeps(i, c))
        velocities[n] = bits()[i] & SLANTED ? velocities[n] + changes[n] : wished[n];
}
