// A command's argument that is a number, or an equal- or atom-style variable given as v_name.
#ifndef LMP_GPP_VALUE_H
#define LMP_GPP_VALUE_H

#include "pointers.h"

#include <vector>

namespace LAMMPS_NS::gpp {

class Value : protected Pointers {
public:
  enum Range { ANY, NOT_NEGATIVE };

  // `what` names the command and the argument in errors.
  Value(LAMMPS *lmp, const std::string &what, const std::string &text, Range range);

  // The value at each owned atom of the group, checked against the range. Collective.
  std::vector<double> per_atom(int igroup) const;

  // The value, which must be the same for all atoms.
  double scalar() const;
  bool is_constant() const { return variable.empty(); }
  // The value, which must not be a variable.
  double constant() const;

private:
  std::string what, variable;
  double given = 0;
  Range range;

  int find_variable(bool per_atom_too) const;
  bool allows(double value) const;
  const char *requirement() const;
};

// A finite number, or an error that names `what`.
double number(LAMMPS *lmp, const std::string &what, const std::string &text);

// Likewise, yes or no in any spelling that LAMMPS takes.
bool yes_or_no(LAMMPS *lmp, const std::string &what, const std::string &text);

// Likewise, a positive integer up to `most`.
int count(LAMMPS *lmp, const std::string &what, const std::string &text, int most = MAXSMALLINT);

// Likewise, an atom type or its label, or GPP_VACANCY for the word vacancy.
int species(LAMMPS *lmp, const std::string &what, const std::string &text);

} // namespace LAMMPS_NS::gpp

#endif
