#ifndef LMP_GPP_PROPERTY_TABLE_H
#define LMP_GPP_PROPERTY_TABLE_H

#include "host/core.h"

#include "pointers.h"

#include <string>
#include <vector>

namespace LAMMPS_NS::gpp {

// A crystal's properties on the screen, in variables and in files. All calls are collective.
class PropertyTable : protected Pointers {
public:
  PropertyTable(LAMMPS *lmp, std::string command, const gpp_properties &properties);

  void show() const;
  void set_variables() const;
  // As YAML if the name ends in .yaml or .yml, and else as CSV.
  void write(const std::string &path, bool appends) const;
  std::string instability() const; // in words, or empty

private:
  struct Column {
    std::string name;
    double value; // in the script's units
  };
  std::string command;
  gpp_properties of;
  std::vector<Column> columns;

  void add_elasticity(const gpp_elasticity &elasticity, const std::string &ending);
};

} // namespace LAMMPS_NS::gpp

#endif
