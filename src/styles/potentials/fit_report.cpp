#include "potentials/fit_report.h"

#include "host/errors.h"

#include "comm.h"
#include "force.h"

using namespace LAMMPS_NS;

namespace {

// The errors that draw a warning. The first two are the allowances of gpp/verify: in a length, and
// in an atom's energy over kB·T. The third, over kB·T too, is a factor of 2 in a concentration.
constexpr double OF_LENGTH = 1e-3, OF_FREE_ENERGY = 0.1, OF_DEFECT = 0.7;

double two_digits(double value) { return std::stod(fmt::format("{:.2g}", value)); }

std::string list_new_types(const gpp_surrogate &model, const gpp_surrogate *earlier) {
  std::string list;
  for (int type = 1; type <= model.types; type++)
    if (gpp_surrogate_role(&model, type) != GPP_UNFITTED &&
        (!earlier || gpp_surrogate_role(earlier, type) == GPP_UNFITTED))
      list += fmt::format(" {}", type);
  return list;
}

} // namespace

void gpp::FitReport::say(const std::string &text) const {
  if (comm->me == 0) utils::logmesg(lmp, "GPP: {}\n", text);
}

void gpp::FitReport::say_fit(const gpp_surrogate &model, const gpp_surrogate *earlier,
                             gpp_range cause) {
  if (earlier) said.erase("errors");
  else forget();
  if (model.facts.hottest == 0) return;
  const std::string types = list_new_types(model, earlier);
  if (earlier)
    return say(fmt::format("surrogate extended to {}; earlier states keep their free energy",
                           types.empty() ? "solutes that meet" : "type" + types));
  say(fmt::format("surrogate fitted{} for type{} and T = {:.4g} to {:.4g}, in {}",
                  cause == GPP_OTHER_STRUCTURE ? " to the changed structure," : "", types,
                  model.facts.coldest / force->boltz, model.facts.hottest / force->boltz,
                  model.crystal.count > 0
                      ? fmt::format("a crystal with {:.3g} neighbours at {:.4g}",
                                    model.facts.coordination, model.facts.spacing)
                      : "parts of this sample, which is not one crystal; to compare it with "
                        "another sample, share the fit by gpp/surrogate write"));
}

void gpp::FitReport::assess(const std::string &command, const gpp_surrogate &model,
                            const std::vector<double> &shares, double thermal_energy, int draws) {
  found.clear();
  const gpp_surrogate_facts &facts = model.facts;
  if (model.classes == 0 || facts.hottest == 0 || thermal_energy == 0) return;
  const gpp_fit_errors errors = gpp_surrogate_errors(&model, shares.data());
  const double length = errors.length * thermal_energy, temperature = thermal_energy / force->boltz;
  const double pressure =
      3 * length * gpp_surrogate_rigidity(&model) / facts.volume * force->nktv2p;
  // A fit of format 1 was not tested.
  if (length > 0 && is_new("errors"))
    say(fmt::format("the surrogate's errors at T = {:.4g} are about {:.2g} in an atom's free "
                    "energy, {:.2g} in a point defect's, and {:g} in the pressure; its thermal "
                    "forces are off by {:.2g} %",
                    temperature, errors.free_energy * thermal_energy,
                    errors.defect * thermal_energy, two_digits(pressure), 100 * errors.forces));
  bool is_news = false;
  const auto caution = [&](const char *topic, const std::string &sentence) {
    found += " " + sentence;
    is_news = is_new(topic) || is_news;
  };
  if (length > OF_LENGTH)
    caution("length", fmt::format("Lengths may be off by {:.2g} %.", 100 * length));
  if (errors.free_energy > OF_FREE_ENERGY)
    caution("free energy", fmt::format("An atom's free energy may be off by {:.2g}.",
                                       errors.free_energy * thermal_energy));

  if (gpp_surrogate_is_open(&model))
    caution("open", fmt::format("Atoms have {:.2g} neighbours, and such open structures have soft "
                                "modes that packets miss, so that even the sign of the thermal "
                                "expansion may be wrong.",
                                facts.coordination));
  const char *unreliable = found.empty() ? "a defect's result" : "the result";
  if (errors.defect > OF_DEFECT)
    caution("defect", fmt::format("A defect's free energy may be off by {:.2g}.",
                                  errors.defect * thermal_energy));
  if (is_news)
    warn(lmp, fmt::format("{} may not agree with MD: {} at T = {:.4g} is unreliable.{} "
                          "Check with gpp/verify",
                          command, unreliable, temperature, found));
  if (draws > 0 && is_new("draws"))
    say("draws go by atom ID, so for the energy of a defect keep the IDs (delete_atoms ... "
        "compress no)");
}

void gpp::FitReport::warn_of_range(const std::string &command, const gpp_surrogate &model,
                                   gpp_range range, double thermal_energy) {
  if (range == GPP_OTHER_TEMPERATURE && is_new("temperature"))
    warn(lmp, fmt::format("{}: the frozen surrogate was fitted for T = {:.4g} to {:.4g}, and may "
                          "not agree with MD at {:.4g}; fit a wider range with gpp/surrogate",
                          command, model.facts.coldest / force->boltz,
                          model.facts.hottest / force->boltz, thermal_energy / force->boltz));
  if ((range == GPP_UNLIKE_TRIALS || range == GPP_OTHER_STRUCTURE) && is_new("structure"))
    warn(lmp, fmt::format("{}: the sample's bonds are unlike those that the surrogate was fitted "
                          "to, so it may not agree with MD; check with gpp/verify",
                          command));
}
