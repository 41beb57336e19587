#include "properties/property_table.h"

#include "host/errors.h"
#include "host/files.h"

#include "comm.h"
#include "force.h"
#include "input.h"
#include "update.h"
#include "variable.h"

#include <array>
#include <fstream>
#include <map>

using namespace LAMMPS_NS;

namespace {

constexpr std::array<const char *, 6> AXES = {"xx", "yy", "zz", "yz", "xz", "xy"};
constexpr const char *YAML_HEADING = "# gpp/properties, format 1";

struct Units {
  const char *energy, *length, *pressure;
  double gigapascals; // in one unit of pressure, or 0 if that is reduced
};

Units units_of(const std::string &style) {
  const std::map<std::string, Units> known = {
      {"metal", {"eV", "A", "bar", 1e-4}},
      {"real", {"kcal/mol", "A", "atm", 1.01325e-4}},
      {"si", {"J", "m", "Pa", 1e-9}},
      {"cgs", {"erg", "cm", "dyn/cm^2", 1e-10}},
      {"electron", {"Ha", "bohr", "Pa", 1e-9}},
      {"micro", {"pg um^2/us^2", "um", "pg/(um us^2)", 1e-6}},
      {"nano", {"ag nm^2/ns^2", "nm", "ag/(nm ns^2)", 1e-3}}};
  return known.count(style) ? known.at(style) : Units{"epsilon", "sigma", "epsilon/sigma^3", 0};
}

// So that rounding noise is not shown as -0.0.
double rounded(double value, double unit) { return unit * std::round(value / unit) + 0.0; }

} // namespace

void gpp::PropertyTable::add_elasticity(const gpp_elasticity &elasticity,
                                        const std::string &ending) {
  for (int e = 0; e < 6; e++)
    for (int f = e; f < 6; f++)
      columns.push_back({fmt::format("c{}{}{}", e + 1, f + 1, ending),
                         force->nktv2p * elasticity.stiffness[e][f]});
  columns.insert(columns.end(), {{"bulk" + ending, force->nktv2p * elasticity.bulk},
                                 {"shear" + ending, force->nktv2p * elasticity.shear},
                                 {"young" + ending, force->nktv2p * elasticity.young},
                                 {"poisson" + ending, elasticity.poisson}});
}

gpp::PropertyTable::PropertyTable(LAMMPS *lmp, std::string command,
                                  const gpp_properties &properties)
    : Pointers(lmp), command(std::move(command)), of(properties) {
  columns = {{"temp", of.temperature},
             {"press", force->nktv2p * of.pressure},
             {"volume", of.volume},
             {"stable", instability().empty() ? 1.0 : 0.0},
             {"helmholtz", of.helmholtz},
             {"gibbs", of.gibbs},
             {"energy", of.energy},
             {"enthalpy", of.enthalpy},
             {"entropy", of.entropy},
             {"cp", of.cp},
             {"cv", of.cv},
             {"gruneisen", of.gruneisen}};
  for (int e = 0; e < 6; e++) columns.push_back({std::string("alpha_") + AXES[e], of.expansion[e]});
  add_elasticity(of.isothermal, "");
  add_elasticity(of.adiabatic, "_adiabatic");
}

std::string gpp::PropertyTable::instability() const {
  if (of.resists_strain && of.resists_shifts) return "";
  return fmt::format("unstable against {}", of.resists_shifts   ? "a strain"
                                            : of.resists_strain ? "a phonon"
                                                                : "a strain and a phonon");
}

void gpp::PropertyTable::show() const {
  const Units units = units_of(update->unit_style);
  const bool is_reduced = units.gigapascals == 0;
  const double scale = force->nktv2p * (is_reduced ? 1 : units.gigapascals);
  const char *pressure = is_reduced ? units.pressure : "GPa",
             *degree = is_reduced ? "(epsilon/kB)" : "K";
  double largest = 0;
  for (int e = 0; e < 6; e++)
    largest = std::max(largest, std::abs(scale * of.isothermal.stiffness[e][e]));
  // The largest constant gets four digits.
  const int decimals =
      largest > 0 ? std::max(3 - static_cast<int>(std::floor(std::log10(largest))), 0) : 1;
  const auto modulus = [&](double value) {
    return fmt::format("{:8.{}f}", rounded(scale * value, std::pow(10, -decimals)), decimals);
  };

  std::string text = fmt::format(
      "{}: T = {:.6g} {}, P = {:g} {}, {:.6g} {}^3 an atom; the crystal is {}\n", command,
      of.temperature, degree, rounded(scale * of.pressure, std::pow(10, -decimals - 2)), pressure,
      of.volume, units.length, instability().empty() ? "stable" : instability());
  text += fmt::format("  Elastic constants in {}\n    {:^48}    {:^48}\n", pressure, "isothermal",
                      "adiabatic");
  for (int e = 0; e < 6; e++) {
    text += fmt::format("  {}", AXES[e]);
    for (const double value : of.isothermal.stiffness[e]) text += modulus(value);
    text += "    ";
    for (const double value : of.adiabatic.stiffness[e]) text += modulus(value);
    text += "\n";
  }
  text += fmt::format("  {:<32}{:>8}{:>8}{:>8}{:>8}\n", fmt::format("Polycrystal in {}", pressure),
                      "bulk", "shear", "Young", "Poisson");
  for (const auto &[name, own] :
       {std::pair{"isothermal", &of.isothermal}, {"adiabatic", &of.adiabatic}})
    text += fmt::format("    {:<30}{}{}{}{:8.3f}\n", name, modulus(own->bulk), modulus(own->shear),
                        modulus(own->young), own->poisson);
  text += fmt::format("  Expansion in 1e-6/{}:", degree);
  for (int e = 0; e < 6; e++)
    text += fmt::format("  {} {:.2f}", AXES[e], rounded(1e6 * of.expansion[e], 0.01));
  text += fmt::format("\n  Grueneisen's parameter: {:.3f}\n  For one atom, in kB:  Cp {:.4g}  Cv "
                      "{:.4g}  entropy {:.5g}\n",
                      of.gruneisen, of.cp / force->boltz, of.cv / force->boltz,
                      of.entropy / force->boltz);
  text += fmt::format(
      "  For one atom, in {}:  energy {:.7g}  enthalpy {:.7g}  Helmholtz {:.7g}  Gibbs {:.7g}\n",
      units.energy, of.energy, of.enthalpy, of.helmholtz, of.gibbs);
  text += fmt::format("  Variables and files are in the script's units, with moduli in {}.\n",
                      units.pressure);
  if (comm->me == 0) utils::logmesg(lmp, text);
}

void gpp::PropertyTable::set_variables() const {
  for (const Column &column : columns)
    input->variable->set(fmt::format("properties_{} equal {}", column.name, column.value));
}

void gpp::PropertyTable::write(const std::string &path, bool appends) const {
  const bool is_yaml = utils::strmatch(path, "\\.ya?ml$");
  std::string names, row;
  for (const Column &column : columns) {
    const char *comma = names.empty() ? "" : is_yaml ? ", " : ",";
    names += comma + column.name;
    // YAML takes a number with an exponent for text, unless it has a point.
    row += fmt::format("{}{}{:.9e}", comma, is_yaml ? column.name + ": " : "", column.value + 0.0);
  }
  const std::string heading = is_yaml ? YAML_HEADING : names;
  std::string first, fault;
  const bool has_lines = appends && comm->me == 0 && std::getline(std::ifstream(path), first);
  if (has_lines && utils::trim(first) != heading)
    fault = fmt::format("{} append: {} holds something other than a table of this command; name "
                        "another file, or use the keyword file to replace it",
                        command, path);
  raise_if_any(lmp, fault);
  const std::string text =
      (has_lines ? "" : heading + "\n") + (is_yaml ? "- {" + row + "}" : row) + "\n";
  write_in_turn(lmp, command, path, appends, [&](FILE *file) {
    if (comm->me == 0) (void)fputs(text.c_str(), file);
  });
}
