// The section of a data file that holds occupancies. doc/formats.md describes it.
#include "solutes/fix_gpp_sites.h"

#include "host/errors.h"
#include "host/value.h"
#include "packets/atom_vec_gpp.h"

#include "atom.h"
#include "error.h"
#include "tokenizer.h"

#include <algorithm>

using namespace LAMMPS_NS;

void FixGPPSites::read_data_section(char * /*keyword*/, int count, char *lines, tagint id_offset) {
  AtomVecGPP::required_by(lmp, "Read_data")->add_occupancies("Read_data");
  const gpp_packets packets = gpp::packets_of(atom);
  const std::size_t types = packets.species, columns = types + 1;
  // The map stays for the section's next lines, and the wrapper of read_data removes it.
  if (atom->map_style == Atom::MAP_NONE) {
    atom->map_init();
    atom->map_set();
  }
  for (const char *line = lines; count-- > 0; line = std::strchr(line, '\n') + 1) {
    const std::vector<std::string> words =
        Tokenizer(utils::trim_comment(std::string(line, std::strchr(line, '\n')))).as_vector();
    if (words.size() != 1 + types && words.size() != 1 + 2 * columns)
      error->all(FLERR,
                 "Read_data: a line of {} has {} values; give an atom's ID and a share for each of "
                 "the {} types",
                 SECTION, words.size(), types);
    const tagint id = utils::tnumeric(FLERR, words[0], false, lmp) + id_offset;
    if (id <= 0 || id > atom->map_tag_max)
      error->all(FLERR, "Read_data: {} names atom {}, which the file lacks", SECTION, words[0]);
    std::vector<double> values(2 * columns);
    const std::size_t first = words.size() == 1 + types ? 1 : 0;
    for (std::size_t n = 1; n < words.size(); n++)
      values[first + n - 1] = gpp::number(lmp, "Read_data: a share", words[n]);
    gpp::call(lmp, fmt::format("Read_data: atom {}", id), gpp_shares_complete, values.data(),
              packets.species);
    const int i = atom->map(id);
    if (i < 0 || i >= packets.count) continue;
    gpp_site_set_shares(&packets, i, values.data());
    std::copy_n(&values[columns], columns, gpp_site_anchors(&packets, i));
  }
}

void FixGPPSites::write_data_section_size(int /*section*/, int &rows, int &columns) {
  rows = atom->nlocal;
  columns = 1 + 2 * (atom->ntypes + 1);
}

void FixGPPSites::write_data_section_pack(int /*section*/, double **rows) {
  const gpp_packets packets = gpp::packets_of(atom);
  const int columns = packets.species + 1;
  for (int i = 0; i < packets.count; i++) {
    gpp_site_derive(&packets, i);
    rows[i][0] = ubuf(atom->tag[i]).d;
    std::copy_n(gpp_site_shares(&packets, i), columns, rows[i] + 1);
    std::copy_n(gpp_site_anchors(&packets, i), columns, rows[i] + 1 + columns);
  }
}

void FixGPPSites::write_data_section_keyword(int /*section*/, FILE *file) {
  utils::print(file,
               "\n{} # GPP format 2: ID, shares of the vacancy and each type, their anchors\n\n",
               SECTION);
}

void FixGPPSites::write_data_section(int /*section*/, FILE *file, int count, double **rows,
                                     int /*first*/) {
  for (int i = 0; i < count; i++) {
    std::string line = std::to_string(ubuf(rows[i][0]).i);
    for (int n = 1; n <= 2 * (atom->ntypes + 1); n++) line += fmt::format(" {}", rows[i][n]);
    utils::print(file, "{}\n", line);
  }
}
