#include "properties/gpp_properties.h"

#include "host/errors.h"
#include "host/keywords.h"
#include "packets/atom_vec_gpp.h"
#include "packets/mesh_record.h"
#include "properties/measurement.h"
#include "properties/property_table.h"

#include "domain.h"
#include "error.h"

using namespace LAMMPS_NS;

namespace {

constexpr const char *COMMAND = "gpp/properties";
// The default spans the knots of a tabulated potential, and its third-order error is below 0.1 %.
// Smaller strains drown in the solver's tolerance, and larger ones outgrow the neighbour lists.
constexpr double USUAL_STRAIN = 0.002, LEAST_STRAIN = 1e-5, MOST_STRAIN = 0.02;
// Crystals' third-order constants are up to this many times their largest second-order one.
constexpr double USUAL_NONLINEARITY = 40;
// A stress beyond the pressure makes the constants ambiguous by its own size.
constexpr double NEARLY_HYDROSTATIC = 0.005;

} // namespace

void GPPProperties::check_crystal() const {
  if (AtomVecGPP::required_by(lmp, COMMAND)->has_occupancies())
    error->all(FLERR,
               "{} needs real atoms, not occupancies; draw them with gpp/sample GROUP SEED "
               "vibrations no, and relax again",
               COMMAND);
  if (!domain->box_exist || atom->natoms == 0)
    error->all(FLERR, "{} needs atoms; create or read them first", COMMAND);
  if (!atom->tag_enable) error->all(FLERR, "{} needs atom IDs; use atom_modify id yes", COMMAND);
  if (domain->nonperiodic)
    error->all(FLERR, "{} needs a crystal without surfaces; use boundary p p p", COMMAND);
  if (gpp::find_mesh(lmp))
    error->all(FLERR,
               "{} does not work on a mesh; use create_atoms, for which a few cells are enough",
               COMMAND);
}

void GPPProperties::command(int narg, char **arg) {
  double strain = USUAL_STRAIN;
  std::string path;
  bool appends = false, is_shown = true;
  gpp::Keywords(lmp, COMMAND)
      .positive("strain", strain)
      .add("file", [&](const std::string & /*what*/,
                       const std::string &name) { path = name, appends = false; })
      .add("append", [&](const std::string & /*what*/,
                         const std::string &name) { path = name, appends = true; })
      .flag("screen", is_shown)
      .read(narg, arg);
  if (strain < LEAST_STRAIN || strain > MOST_STRAIN)
    error->all(FLERR, "{} strain is {}; it must lie between {} and {}", COMMAND, strain,
               LEAST_STRAIN, MOST_STRAIN);
  check_crystal();

  const gpp::Measurement::Outcome outcome = gpp::Measurement(lmp, COMMAND).run(strain);
  const gpp::PropertyTable table(lmp, COMMAND, outcome.properties);
  if (is_shown) table.show();
  table.set_variables();
  const auto warn_if = [this](bool holds, const std::string &text) {
    if (holds) gpp::warn(lmp, fmt::format("{}: {}", COMMAND, text));
  };
  warn_if(!table.instability().empty(),
          "the crystal is " + table.instability() + ", so MD would not keep it");
  warn_if(!outcome.converged,
          "a relaxation did not converge, so the figures may be wrong; minimize "
          "to a lower tolerance first");
  warn_if(outcome.nonlinearity > USUAL_NONLINEARITY * std::max(strain, USUAL_STRAIN),
          fmt::format(
              "strains of {0} and -{0} have effects that differ by {1:.0f} %, as where atoms "
              "rearrange or bonds cross a cutoff; compare with another value of the keyword strain",
              strain, 100 * outcome.nonlinearity));
  warn_if(
      outcome.properties.deviator > NEARLY_HYDROSTATIC,
      fmt::format("the stress is not hydrostatic, which leaves the constants ambiguous by {:.2g} "
                  "%; relax the box with fix box/relax tri",
                  100 * outcome.properties.deviator));
  warn_if(!outcome.warning.empty(), "MD may not keep this state: " + outcome.warning);
  if (!path.empty()) table.write(path, appends);
}
