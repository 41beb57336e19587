#include "packets/gpp_set.h"

#include "host/core.h"
#include "host/errors.h"
#include "host/lookup.h"
#include "host/value.h"
#include "packets/atom_vec_gpp.h"

#include "atom.h"
#include "domain.h"
#include "error.h"
#include "group.h"

#include <algorithm>

using namespace LAMMPS_NS;

namespace {
const std::map<std::string, double *gpp_packets::*> FIELDS = {{"temp", &gpp_packets::temperature},
                                                              {"sigma", &gpp_packets::sigma},
                                                              {"beta", &gpp_packets::beta}};

bool is_keyword(const std::string &word) { return FIELDS.count(word) || word == "occupancy"; }
} // namespace

// Every value is found and checked before any is set.
void GPPSet::command(int narg, char **arg) {
  AtomVecGPP *style = AtomVecGPP::required_by(lmp, "gpp/set");
  if (!domain->box_exist) error->all(FLERR, "gpp/set needs atoms; create or read them first");
  constexpr const char *usage = "gpp/set needs a group and then pairs of temp, sigma or beta and a "
                                "value, or occupancy and pairs of a type and a value";
  if (narg < 3) error->all(FLERR, usage);
  const int igroup = gpp::find_group(lmp, "gpp/set", arg[0]);
  std::map<std::string, std::vector<double>> changes;
  Shares shares;
  for (int n = 1; n < narg;) {
    const std::string keyword = arg[n++];
    if (n == narg) error->all(FLERR, usage);
    if (!is_keyword(keyword))
      error->all(FLERR, "gpp/set: unknown keyword {}; use temp, sigma, beta or occupancy", keyword);
    if (keyword != "occupancy") {
      const auto range = keyword == "beta" ? gpp::Value::ANY : gpp::Value::NOT_NEGATIVE;
      changes[keyword] = gpp::Value(lmp, "gpp/set " + keyword, arg[n++], range).per_atom(igroup);
      continue;
    }
    do {
      const int type = gpp::species(lmp, "gpp/set occupancy", arg[n]);
      if (n + 1 == narg) error->all(FLERR, usage);
      shares[type] =
          gpp::Value(lmp, "gpp/set occupancy", arg[n + 1], gpp::Value::ANY).per_atom(igroup);
      n += 2;
    } while (n < narg && !is_keyword(arg[n]));
  }
  if (!shares.empty()) set_shares(group->bitmask[igroup], shares);
  if (changes.count("sigma")) style->has_given_widths = true;
  const gpp_packets packets = style->packets();
  for (const auto &[keyword, values] : changes) {
    double *field = packets.*FIELDS.at(keyword);
    for (int i = 0; i < packets.count; i++)
      if (atom->mask[i] & group->bitmask[igroup]) {
        field[i] = values[i];
        gpp_packet_forget_terms(&packets, i);
      }
  }
}

void GPPSet::set_shares(int bit, const Shares &shares) {
  const std::size_t columns = atom->ntypes + 1;
  std::vector<double> rows(columns * atom->nlocal);
  const gpp_packets before = gpp::packets_of(atom);
  const bool keeps_types = shares.size() == shares.count(GPP_VACANCY);
  std::string fault;
  for (int i = 0; i < atom->nlocal && fault.empty(); i++) {
    if (!(atom->mask[i] & bit)) continue;
    double *row = &rows[columns * i];
    for (int type = 1; type <= atom->ntypes && keeps_types; type++)
      row[type] = before.shares && before.known_type[i] != before.type[i]
                      ? type == before.type[i]
                      : gpp_site_share(&before, i, type);
    for (const auto &[type, values] : shares) row[type] = values[i];
    if (shares.count(GPP_VACANCY)) gpp_shares_make_room(row, atom->ntypes, atom->type[i]);
    gpp_error failure;
    if (gpp_shares_complete(row, atom->ntypes, &failure) != GPP_OK)
      fault = fmt::format("gpp/set occupancy: atom {}: {}", atom->tag[i], failure.message);
  }
  gpp::raise_if_any(lmp, fault);
  AtomVecGPP::of(atom)->add_occupancies("gpp/set occupancy");
  const gpp_packets packets = gpp::packets_of(atom);
  int lost = 0; // a type that was left out, and gave way to the vacancy
  for (int i = 0; i < packets.count; i++) {
    if (!(atom->mask[i] & bit)) continue;
    gpp_site_derive(&packets, i);
    for (int type = 1; type <= packets.species && !keeps_types; type++)
      if (!shares.count(type) && std::min(gpp_site_share(&packets, i, type),
                                          rows[columns * i + GPP_VACANCY]) > GPP_ALMOST_EMPTY)
        lost = type;
    gpp_site_set_shares(&packets, i, &rows[columns * i]);
  }
  MPI_Allreduce(MPI_IN_PLACE, &lost, 1, MPI_INT, MPI_MAX, world);
  if (lost)
    gpp::warn(lmp, fmt::format("gpp/set occupancy does not name type {0}, so its share has become "
                               "vacancy; name it to keep it, or give it 0",
                               lost));
}
