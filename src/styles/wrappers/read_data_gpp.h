#ifdef COMMAND_CLASS
// clang-format off
CommandStyle(read_data,ReadDataGPP);
// clang-format on
#else

#ifndef LMP_READ_DATA_GPP_H
#define LMP_READ_DATA_GPP_H

#include "host/files.h"
#include "host/lookup.h"
#include "host/overrides.h"
#include "packets/atom_vec_gpp.h"
#include "phases/commands.h"
#include "potentials/pair_any_gpp.h"

#include "solutes/fix_gpp_sites.h"

#include "atom.h"
#include "domain.h"
#include "error.h"
#include "exceptions.h"
#include "read_data.h"

namespace LAMMPS_NS {

// The stock command, which adds the remedy when the columns do not fit a GPP atom style, and reads
// occupancies.
class ReadDataGPP : public ReadData {
public:
  using ReadData::ReadData;

  void command(int narg, char **arg) override {
    if (gpp::suffix_is_on(lmp)) AtomVecGPP::required_by(lmp, "Suffix gpp");
    PairAnyGPP::add_names(lmp);
    gpp::watch_phases(lmp);
    if (narg > 0 && dynamic_cast<AtomVecGPP *>(atom->avec))
      gpp::check_text_file(lmp, "Read_data", arg[0]);
    try {
      read(narg, arg);
    } catch (LAMMPSException &failure) {
      if (utils::strmatch(atom->atom_style, "gpp$") &&
          utils::strmatch(failure.what(), "Incorrect format in Atoms section"))
        error->all(FLERR,
                   "Read_data: the Atoms lines of {} do not fit atom_style {}. Use atom_style gpp "
                   "for the columns "
                   "'id type sigma temp x y z', and atom_style atomic/gpp for 'id type x y z'",
                   arg[0], atom->atom_style);
      throw;
    }
  }

private:
  // Only a fix can read a further section, so the one for occupancies is there meanwhile.
  void read(int narg, char **arg) {
    if (narg == 0 || !dynamic_cast<AtomVecGPP *>(atom->avec)) return ReadData::command(narg, arg);
    {
      gpp::Overrides overrides;
      overrides.set(domain->box_exist, 1);
      gpp::install_fix<FixGPPSites>(lmp, "SITES");
    }
    std::array<std::string, 4> words = {"fix", "GPP_SITES", "NULL", FixGPPSites::SECTION};
    std::vector<char *> arguments(arg, arg + narg);
    for (std::string &word : words) arguments.push_back(word.data());
    const bool had_map = atom->map_style != Atom::MAP_NONE;
    ReadData::command(static_cast<int>(arguments.size()), arguments.data());
    if (!gpp::has_occupancies(atom)) return modify->delete_fix(words[1]);
    if (had_map || atom->map_user != Atom::MAP_NONE || atom->map_style == Atom::MAP_NONE) return;
    atom->map_delete();
    atom->map_style = Atom::MAP_NONE;
  }
};

} // namespace LAMMPS_NS

#endif
#endif
