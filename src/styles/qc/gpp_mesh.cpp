#include "qc/gpp_mesh.h"

#include "host/errors.h"
#include "host/value.h"
#include "packets/atom_vec_gpp.h"
#include "qc/fix_gpp_mesh.h"

#include "atom.h"
#include "comm.h"
#include "domain.h"
#include "error.h"
#include "lattice.h"
#include "modify.h"
#include "region.h"

#include <algorithm>

using namespace LAMMPS_NS;

namespace {

constexpr const char *COMMAND = "gpp/mesh";

std::array<double, 6> bounds_of(const Region *region) {
  if (!region->bboxflag) return {-INFINITY, -INFINITY, -INFINITY, INFINITY, INFINITY, INFINITY};
  return {region->extent_xlo, region->extent_ylo, region->extent_zlo,
          region->extent_xhi, region->extent_yhi, region->extent_zhi};
}

} // namespace

void GPPMesh::read_box() {
  if (!domain->box_exist) error->all(FLERR, "{} needs a box; use create_box first", COMMAND);
  if (atom->natoms > 0 || FixGPPMesh::find(lmp))
    error->all(FLERR, "{} fills an empty box, but there are {} atoms; add others after it", COMMAND,
               atom->natoms);
  if (domain->dimension != 3)
    error->all(FLERR, "{} needs dimension 3; use a thin periodic slab", COMMAND);
  if (domain->triclinic && (domain->xy != 0 || domain->xz != 0 || domain->yz != 0))
    error->all(FLERR,
               "{} needs a box without tilt; tilt it afterwards with change_box or fix deform",
               COMMAND);
  for (int c = 0; c < 3; c++) {
    request.periodic[c] = domain->periodicity[c];
    request.low[c] = domain->boxlo[c];
    // An atom on a fixed upper wall is outside the box.
    const bool fixed = domain->boundary[c][1] == 1;
    request.high[c] = domain->boxhi[c] - (fixed ? 1e-4 * domain->lattice->xlattice : 0);
  }
}

void GPPMesh::read_lattice() {
  Lattice *lattice = domain->lattice;
  if (lattice->style == Lattice::NONE)
    error->all(FLERR, "{} needs a lattice; define one with lattice fcc or bcc", COMMAND);
  if ((lattice->style != Lattice::FCC && lattice->style != Lattice::BCC) ||
      lattice->is_general_triclinic())
    error->all(FLERR, "{} does not support this lattice; use lattice fcc or bcc", COMMAND);
  lattice->lattice2box(request.site[0], request.site[1], request.site[2]);
  for (int a = 0; a < 3; a++) {
    double *vector = request.primitive[a];
    std::fill_n(vector, 3, 0.5);
    vector[a] = lattice->style == Lattice::FCC ? 0 : -0.5;
    lattice->lattice2box(vector[0], vector[1], vector[2]);
    for (int c = 0; c < 3; c++) vector[c] -= request.site[c];
  }
}

Region *GPPMesh::find_region(const std::string &id) const {
  Region *region = domain->get_region_by_id(id);
  if (!region) error->all(FLERR, "{}: there is no region {}; define it first", COMMAND, id);
  region->init();
  region->prematch();
  return region;
}

void GPPMesh::read_keywords(int narg, char **arg) {
  const auto at_least_one = [&](const std::string &keyword, const std::string &text) {
    const double value = gpp::number(lmp, COMMAND + (" " + keyword), text);
    if (value < 1) error->all(FLERR, "{} {} is {}; it must be at least 1", COMMAND, keyword, text);
    return value;
  };
  request.grading = 2;
  request.largest = 64;
  request.fits_largest = true;
  request.limit = 2e7;
  for (int n = 0; n < narg; n += 2) {
    const std::string keyword = arg[n], value = n + 1 < narg ? arg[n + 1] : "missing";
    if (keyword == "resolve") {
      regions.push_back(find_region(value));
      bounds.push_back(bounds_of(regions.back()));
    } else if (keyword == "within") {
      const std::array<double, 6> part = bounds_of(find_region(value));
      for (int c = 0; c < 3; c++) {
        const double slack = 1e-9 * domain->prd[c];
        if (part[c] > request.low[c] + slack || part[3 + c] < request.high[c] - slack)
          request.periodic[c] = false;
        request.low[c] = std::max(request.low[c], part[c]);
        request.high[c] = std::min(request.high[c], part[3 + c]);
      }
    } else if (keyword == "grading") {
      request.grading = std::min<double>(at_least_one(keyword, value), 100);
    } else if (keyword == "largest") {
      request.fits_largest = false;
      request.largest =
          static_cast<int>(std::min<double>(at_least_one(keyword, value), GPP_MOST_PLANES));
    } else if (keyword == "limit") {
      request.limit = at_least_one(keyword, value);
    } else {
      error->all(FLERR, "{}: unknown keyword {}; use resolve, within, grading, largest or limit",
                 COMMAND, keyword);
    }
  }
  request.region_count = static_cast<int>(regions.size());
  request.bounds = reinterpret_cast<double(*)[2][3]>(bounds.data());
  request.host = &regions;
  request.inside = [](void *host, int region, const double x[3]) {
    return (*static_cast<decltype(regions) *>(host))[region]->match(x[0], x[1], x[2]) != 0;
  };
}

void GPPMesh::fill(FixGPPMesh *keeper) {
  std::array<double, 3> margins{};
  gpp::call(lmp, COMMAND, gpp_mesh_set, &keeper->mesh, &request, margins.data());
  for (int c = 0; c < 3; c++)
    if (margins[c] > 0)
      gpp::warn(
          lmp,
          fmt::format("{} fills whole lattice cells, and leaves {:.4} of the box empty along {:c}",
                      COMMAND, margins[c], 'x' + c));
  const gpp_share share = {comm->me, comm->nprocs};
  gpp::Handle<gpp_newcomer, gpp_newcomers_destroy> atoms;
  int count = 0;
  gpp::call(lmp, COMMAND, gpp_repatoms_place, &keeper->mesh, share, atoms.reset(), &count);
  keeper->add_atoms(atoms, count, [this](int i, int /*n*/) { modify->create_attribute(i); });
}

void GPPMesh::command(int narg, char **arg) {
  AtomVecGPP::required_by(lmp, COMMAND);
  if (narg < 1)
    error->all(FLERR, "{} needs an atom type; write: gpp/mesh TYPE resolve REGION", COMMAND);
  read_box();
  read_lattice();
  request.type = utils::expand_type_int(FLERR, arg[0], Atom::ATOM, lmp);
  if (request.type < 1 || request.type > atom->ntypes)
    error->all(FLERR, "{}: the atom type is {}; it must be from 1 to {}", COMMAND, arg[0],
               atom->ntypes);
  read_keywords(narg - 1, arg + 1);

  const double start = platform::walltime();
  FixGPPMesh *keeper = FixGPPMesh::add(lmp);
  try {
    fill(keeper);
  } catch (...) {
    modify->delete_fix(std::string(keeper->id));
    throw;
  }
  if (comm->me == 0)
    utils::logmesg(lmp,
                   "Created {} repatoms for {:.0f} lattice sites\n  largest elements: {} cells\n  "
                   "gpp/mesh CPU = {:.3f} seconds\n",
                   atom->natoms, gpp_mesh_sites(&keeper->mesh), keeper->mesh.largest,
                   platform::walltime() - start);
}
