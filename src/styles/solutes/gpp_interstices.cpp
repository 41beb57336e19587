#include "solutes/gpp_interstices.h"

#include "host/box.h"
#include "host/errors.h"
#include "host/keywords.h"
#include "host/lookup.h"
#include "host/migration.h"
#include "host/ranks.h"
#include "host/value.h"
#include "packets/atom_vec_gpp.h"

#include "atom.h"
#include "comm.h"
#include "domain.h"
#include "error.h"
#include "group.h"
#include "region.h"

#include <memory>

using namespace LAMMPS_NS;

namespace {
constexpr const char *COMMAND = "gpp/interstices";
}

void GPPInterstices::command(int narg, char **arg) {
  AtomVecGPP *style = AtomVecGPP::required_by(lmp, COMMAND);
  if (!domain->box_exist || atom->natoms == 0)
    error->all(FLERR, "{} needs atoms; create or read them first", COMMAND);
  const int type = narg > 0 ? gpp::species(lmp, COMMAND, arg[0]) : GPP_VACANCY;
  if (type == GPP_VACANCY)
    error->all(FLERR, "{0} needs the type that the sites are for; write: {0} 2", COMMAND);
  gpp_hollow_kind kind = GPP_ALL_HOLLOWS;
  Region *region = nullptr;
  int bit = group->bitmask[0];
  gpp::Keywords(lmp, COMMAND)
      .choice("sites", kind,
              {{"all", GPP_ALL_HOLLOWS},
               {"tetrahedral", GPP_TETRAHEDRAL},
               {"octahedral", GPP_OCTAHEDRAL}})
      .add("region",
           [&](const std::string &what, const std::string &id) {
             region = domain->get_region_by_id(id);
             if (!region) error->all(FLERR, "{}: there is no region {}; define it first", what, id);
           })
      .add("between",
           [&](const std::string &what, const std::string &name) {
             bit = group->bitmask[gpp::find_group(lmp, what, name)];
           })
      .read(narg - 1, arg + 1);

  const gpp_packets packets = style->packets();
  const auto walls = std::make_unique<bool[]>(atom->nlocal + 1);
  for (int i = 0; i < packets.count; i++) {
    if (packets.shares) gpp_site_derive(&packets, i);
    walls[i] = atom->mask[i] & bit && atom->type[i] != type &&
               gpp_site_share(&packets, i, GPP_VACANCY) < 0.5;
  }
  gpp::Ranks ranks(lmp, nullptr);
  const gpp_body body = {ranks.atoms(packets.sigma), {}, gpp::box_of(domain), nullptr};
  gpp::Owned<gpp_interstices, gpp_interstices_free> found;
  gpp::call(lmp, COMMAND, gpp_interstices_find, &found, &body, walls.get(), kind);
  style->add_occupancies(COMMAND);
  const bigint before = atom->natoms;
  add_sites(type, found.places, found.count, region);
  if (comm->me == 0)
    utils::logmesg(lmp, "Created {} empty sites for type {}\n", atom->natoms - before, type);
}

void GPPInterstices::add_sites(int type, double (*places)[3], int count, Region *region) {
  if (atom->map_style != Atom::MAP_NONE) atom->map_clear();
  atom->nghost = 0;
  if (region) region->init(), region->prematch();
  const int first = atom->nlocal;
  const gpp_box box = gpp::box_of(domain);
  for (int n = 0; n < count; n++) {
    double *x = places[n];
    domain->remap(x);
    bool fits = !region || region->match(x[0], x[1], x[2]);
    // A fixed wall of the box would lose a site beyond it.
    for (int c = 0; c < 3; c++) {
      constexpr int fixed = 1;
      const double fraction = gpp_dot(box.inverse[c], x) - gpp_dot(box.inverse[c], box.origin);
      fits &= !(domain->boundary[c][0] == fixed && fraction < 0) &&
              !(domain->boundary[c][1] == fixed && fraction >= 1);
    }
    if (fits) atom->avec->create_atom(type, x);
  }
  const gpp_packets packets = gpp::packets_of(atom);
  for (int i = first; i < packets.count; i++) gpp_site_make_pure(&packets, i, GPP_VACANCY);
  atom->data_fix_compute_variable(first, atom->nlocal);
  atom->natoms = atom->nlocal;
  MPI_Allreduce(MPI_IN_PLACE, &atom->natoms, 1, MPI_LMP_BIGINT, MPI_SUM, world);
  if (atom->tag_enable) atom->tag_extend();
  if (atom->map_style != Atom::MAP_NONE) atom->map_init();
  gpp::migrate_atoms(lmp);
}
