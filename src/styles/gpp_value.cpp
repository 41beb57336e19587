#include "gpp_value.h"

#include "gpp_core.h"

#include "atom.h"
#include "error.h"
#include "group.h"
#include "input.h"
#include "modify.h"
#include "update.h"
#include "variable.h"

#include <cstdlib>

using namespace LAMMPS_NS;

double LAMMPS_NS::gpp_number(LAMMPS *lmp, const std::string &what, const std::string &text) {
  const double value = utils::is_double(text) ? std::strtod(text.c_str(), nullptr) : NAN;
  if (!std::isfinite(value))
    lmp->error->all(FLERR, "{} is {}; it must be a finite number", what, text);
  return value;
}

int LAMMPS_NS::gpp_count(LAMMPS *lmp, const std::string &what, const std::string &text) {
  const double value = gpp_number(lmp, what, text);
  if (value < 1 || value > MAXSMALLINT || value != std::floor(value))
    lmp->error->all(FLERR, "{} is {}; it must be positive, and a whole number", what, text);
  return static_cast<int>(value);
}

GPPValue::GPPValue(LAMMPS *lmp, const std::string &what, const std::string &text, Range range)
    : Pointers(lmp), what(what), range(range) {
  if (utils::strmatch(text, "^v_.")) {
    variable = text.substr(2);
    return;
  }
  number = gpp_number(lmp, what, text);
  if (!allows(number)) error->all(FLERR, "{} is {}; it must be {}", what, text, requirement());
}

bool GPPValue::allows(double value) const {
  return std::isfinite(value) && (range == ANY || value >= 0);
}

const char *GPPValue::requirement() const {
  return range == ANY ? "a finite number" : "zero or positive";
}

int GPPValue::find_variable(bool per_atom_too) const {
  Variable *variables = input->variable;
  const int index = variables->find(variable.c_str());
  if (index < 0 || !(variables->equalstyle(index) || (per_atom_too && variables->atomstyle(index))))
    error->all(FLERR, "{} is v_{}; define it as an equal-{}style variable", what, variable,
               per_atom_too ? " or atom-" : "");
  return index;
}

double GPPValue::constant() const {
  if (!variable.empty())
    error->all(FLERR, "{} is v_{}; it must be a number, such as ${{{}}}", what, variable, variable);
  return number;
}

double GPPValue::scalar() const {
  if (variable.empty()) return number;
  modify->clearstep_compute();
  const double value = input->variable->compute_equal(find_variable(false));
  modify->addstep_compute(update->ntimestep + 1);
  if (!allows(value))
    error->all(FLERR, "{} v_{} is {}; it must be {}", what, variable, value, requirement());
  return value;
}

std::vector<double> GPPValue::per_atom(int igroup) const {
  std::vector<double> values(atom->nlocal + 1, number);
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
  gpp_raise_if_any(lmp, fault);
  return values;
}
