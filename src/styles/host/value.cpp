#include "host/value.h"

#include "host/versions.h"

#include "host/errors.h"

#include "host/core.h"

#include "atom.h"
#include "error.h"
#include "group.h"
#include "input.h"
#include "label_map.h"
#include "modify.h"
#include "update.h"
#include "variable.h"

#include <cstdlib>

#include <set>

using namespace LAMMPS_NS;

double gpp::number(LAMMPS *lmp, const std::string &what, const std::string &text) {
  const double value = utils::is_double(text) ? std::strtod(text.c_str(), nullptr) : NAN;
  if (!std::isfinite(value))
    lmp->error->all(FLERR, "{} is {}; it must be a finite number", what, text);
  return value;
}

bool gpp::yes_or_no(LAMMPS *lmp, const std::string &what, const std::string &text) {
  const std::set<std::string> known = {"yes", "no", "on", "off", "true", "false", "1", "0"};
  if (!known.count(utils::utf8_subst(text)))
    lmp->error->all(FLERR, "{} is {}; use yes or no", what, text);
  return utils::logical(FLERR, text, false, lmp);
}

int gpp::count(LAMMPS *lmp, const std::string &what, const std::string &text, int most) {
  const double value = gpp::number(lmp, what, text);
  if (value > most)
    lmp->error->all(FLERR, "{} is {}, past the limit of {}; use fewer", what, text, most);
  if (value < 1 || value != std::floor(value))
    lmp->error->all(FLERR, "{} is {}; it must be positive, and a whole number", what, text);
  return static_cast<int>(value);
}

int gpp::species(LAMMPS *lmp, const std::string &what, const std::string &text) {
  if (text == "vacancy") return GPP_VACANCY;
  const Atom *atom = lmp->atom;
  const double type = utils::is_integer(text) ? std::strtod(text.c_str(), nullptr)
                      : atom->labelmapflag    ? type_of_label(atom->lmap, text, Atom::ATOM, 0)
                                              : 0;
  if (type < 1 || type > atom->ntypes)
    lmp->error->all(FLERR, "{}: {} is no species; use an atom type from 1 to {}, or vacancy", what,
                    text, atom->ntypes);
  return static_cast<int>(type);
}

gpp::Value::Value(LAMMPS *lmp, const std::string &what, const std::string &text, Range range)
    : Pointers(lmp), what(what), range(range) {
  if (utils::strmatch(text, "^v_.")) {
    variable = text.substr(2);
    return;
  }
  given = gpp::number(lmp, what, text);
  if (!allows(given)) error->all(FLERR, "{} is {}; it must be {}", what, text, requirement());
}

bool gpp::Value::allows(double value) const {
  return std::isfinite(value) && (range == ANY || value >= 0);
}

const char *gpp::Value::requirement() const {
  return range == ANY ? "a finite number" : "zero or positive";
}

int gpp::Value::find_variable(bool per_atom_too) const {
  Variable *variables = input->variable;
  const int index = variables->find(variable.c_str());
  if (index < 0 || !(variables->equalstyle(index) || (per_atom_too && variables->atomstyle(index))))
    error->all(FLERR, "{} is v_{}; define it as an equal-{}style variable", what, variable,
               per_atom_too ? " or atom-" : "");
  return index;
}

double gpp::Value::constant() const {
  if (!variable.empty())
    error->all(FLERR, "{} is v_{}; it must be a number, such as ${{{}}}", what, variable, variable);
  return given;
}

double gpp::Value::scalar() const {
  if (variable.empty()) return given;
  modify->clearstep_compute();
  const double value = input->variable->compute_equal(find_variable(false));
  modify->addstep_compute(update->ntimestep + 1);
  if (!allows(value))
    error->all(FLERR, "{} v_{} is {}; it must be {}", what, variable, value, requirement());
  return value;
}

std::vector<double> gpp::Value::per_atom(int igroup) const {
  std::vector<double> values(atom->nlocal + 1, given);
  if (variable.empty()) return values;

  Variable *variables = input->variable;
  const int index = find_variable(true);
  modify->clearstep_compute();
  if (variables->atomstyle(index)) variables->compute_atom(index, igroup, values.data(), 1, 0);
  else values.assign(values.size(), variables->compute_equal(index));
  modify->addstep_compute(update->ntimestep + 1);

  std::string fault;
  for (int i = 0; i < atom->nlocal && fault.empty(); i++)
    if ((atom->mask[i] & group->bitmask[igroup]) && !allows(values[i]))
      fault = fmt::format("{} v_{} is {} for atom {}; it must be {}", what, variable, values[i],
                          atom->tag[i], requirement());
  gpp::raise_if_any(lmp, fault);
  return values;
}
