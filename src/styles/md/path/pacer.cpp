#include "md/path/pacer.h"

#include "fmt/format.h"

#include <algorithm>
#include <limits>

using namespace LAMMPS_NS;

namespace {

// Loads may be off by the first part of how far they have come. In resolutions, that is at most the
// second, and at least the third, which is above the rounding of the history.
constexpr double RELATIVE = 0.005, MOST = 0.01, LEAST = 1e-6;
// Of the logarithm of the potential's factor. It acts as that part of the temperature does.
constexpr double FACTOR_RESOLUTION = 0.05;

} // namespace

std::map<std::string, double *> gpp::Pacer::keywords() {
  return {{"strain", &wishes[BY_STRAIN]},
          {"move", &wishes[BY_MOVE]},
          {"force", &wishes[BY_FORCE]},
          {"temp", &wishes[BY_TEMPERATURE]},
          {"press", &wishes[BY_PRESSURE]}};
}

bool gpp::Pacer::has_wishes() const { return *std::max_element(wishes.begin(), wishes.end()) > 0; }

std::string gpp::Pacer::set_resolutions(const gpp_scales &scales, double boltzmann,
                                        double pressure_unit) {
  const double spacing = scales.spacing, stiffness = scales.stiffness;
  resolutions = {0.002,
                 0.04 * spacing,
                 0.005 * stiffness * spacing,
                 1e-4 * stiffness * spacing * spacing / boltzmann,
                 3e-4 * stiffness / spacing * pressure_unit,
                 FACTOR_RESOLUTION};
  for (int kind = 0; kind < LOAD_KINDS; kind++)
    if (wishes[kind] > 0) resolutions[kind] = wishes[kind];
  return fmt::format("strain {:.3g}, move {:.3g}, force {:.3g}, temp {:.3g} or press {:.4g}",
                     resolutions[BY_STRAIN], resolutions[BY_MOVE], resolutions[BY_FORCE],
                     resolutions[BY_TEMPERATURE], resolutions[BY_PRESSURE]);
}

std::string gpp::Pacer::wishes_as_text() const {
  std::string text = "pacer";
  for (const double wish : wishes) text += fmt::format(" {}", wish);
  return text;
}

double gpp::Pacer::measure(const LoadChange &change) const {
  double largest = compliance * change.largest[BY_FORCE] / resolutions[BY_MOVE];
  for (int kind = 0; kind < LOAD_KINDS; kind++)
    largest = std::max(largest, change.largest[kind] / resolutions[kind]);
  return largest;
}

void gpp::Pacer::note_response(double force, double move, bool slipped) {
  if (force > 0 && wishes[BY_FORCE] == 0 && (!slipped || compliance == 0))
    compliance = std::max(move / force, std::numeric_limits<double>::min());
}

bool gpp::Pacer::needs_response(const LoadChange &change) const {
  return compliance == 0 && wishes[BY_FORCE] == 0 && change.largest[BY_FORCE] > 0;
}

// Loads that go to and fro come no further by doing so again.
void gpp::Pacer::note_step(double moved, double summed_force, double summed_change) {
  longest = std::max(longest, moved);
  total_change = std::max(
      total_change, std::min(total_change + summed_change, std::max(summed_force, summed_change)));
}

// Steps grow, so the loads have come about twice as far as the longest went.
double gpp::Pacer::allowed() const { return std::clamp(RELATIVE * 2 * longest, LEAST, MOST); }

double gpp::Pacer::force_error(const LoadChange &change) const {
  return change.summed_force / std::max(RELATIVE * total_change, MOST * resolutions[BY_FORCE]);
}

double gpp::Pacer::prescribed_error(const LoadChange &change) const {
  LoadChange prescribed = change;
  prescribed.largest[BY_FORCE] = 0;
  return measure(prescribed) / allowed();
}
