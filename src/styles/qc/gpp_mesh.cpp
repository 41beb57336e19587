#include "qc/gpp_mesh.h"

#include "host/errors.h"
#include "host/value.h"
#include "packets/atom_vec_gpp.h"
#include "qc/fix_gpp_mesh.h"
#include "qc/fix_gpp_qc.h"
#include "qc/solid.h"

#include "atom.h"
#include "comm.h"
#include "domain.h"
#include "error.h"
#include "lattice.h"
#include "modify.h"
#include "region.h"

#include <algorithm>
#include <numeric>

using namespace LAMMPS_NS;

namespace {

constexpr const char *COMMAND = "gpp/mesh";

} // namespace

void GPPMesh::read_box() {
  if (!domain->box_exist) error->all(FLERR, "{} needs a box; use create_box first", COMMAND);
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

void GPPMesh::read_lattice(int type) {
  Lattice *lattice = domain->lattice;
  if (lattice->style == Lattice::NONE)
    error->all(FLERR, "{} needs a lattice; define one with the lattice command", COMMAND);
  if (lattice->is_general_triclinic())
    error->all(FLERR, "{} does not support this lattice; leave out triclinic/general", COMMAND);
  for (int n = 0; n < lattice->nbasis; n++)
    basis.push_back({lattice->basis[n][0], lattice->basis[n][1], lattice->basis[n][2]});
  basis_types.assign(basis.size(), type);
  std::copy_n(lattice->basis[0], 3, request.site);
  lattice->lattice2box(request.site[0], request.site[1], request.site[2]);
  for (int a = 0; a < 3; a++) {
    double *edge = request.cell.edges[a];
    for (int c = 0; c < 3; c++) edge[c] = basis[0][c] + (a == c);
    lattice->lattice2box(edge[0], edge[1], edge[2]);
    for (int c = 0; c < 3; c++) edge[c] -= request.site[c];
  }
  request.cell.count = lattice->nbasis;
  request.cell.atoms = reinterpret_cast<const double(*)[3]>(basis.data());
  request.cell.types = basis_types.data();
  request.alloy.host = type;
}

int GPPMesh::read_type(const std::string &text) const {
  const int type = utils::expand_type_int(FLERR, text, Atom::ATOM, lmp);
  if (type < 1 || type > atom->ntypes)
    error->all(FLERR, "{}: the atom type is {}; it must be from 1 to {}", COMMAND, text,
               atom->ntypes);
  return type;
}

void GPPMesh::read_within(const std::string &id) {
  Region *region = gpp::ready_region(lmp, COMMAND, id);
  if (gpp::has_body(region)) outlines.push_back(region);
  else
    gpp::warn(lmp,
              fmt::format("{}: region {} is open or moves as a whole, so the crystal fills its "
                          "bounding box",
                          COMMAND, id));
  request.solid = gpp::solid_of(outlines);
  const gpp_bounds part = gpp::bounds_of(region);
  for (int c = 0; c < 3; c++) {
    const double slack = 1e-9 * domain->prd[c];
    if (request.periodic[c] &&
        (part.low[c] > request.low[c] + slack || part.high[c] < request.high[c] - slack)) {
      request.periodic[c] = false;
      request.high[c] -= 1e-6 * domain->prd[c]; // an atom there would be the image of one below
    }
    request.low[c] = std::max(request.low[c], part.low[c]);
    request.high[c] = std::min(request.high[c], part.high[c]);
    if (request.low[c] > request.high[c])
      error->all(FLERR, "{}: region {} lies outside the box; move it", COMMAND, id);
  }
}

void GPPMesh::read_solute(const std::string &type, const std::string &fraction) {
  gpp_alloy &alloy = request.alloy;
  if (alloy.count == GPP_MOST_SOLUTES)
    error->all(FLERR, "{} takes at most {} solutes; use create_atoms and set", COMMAND,
               alloy.count);
  alloy.types[alloy.count] = read_type(type);
  alloy.fractions[alloy.count++] = gpp::number(lmp, COMMAND + std::string(" solute"), fraction);
  if (alloy.fractions[alloy.count - 1] < 0 ||
      std::accumulate(alloy.fractions, alloy.fractions + alloy.count, 0.0) > 1 + 1e-12)
    error->all(FLERR,
               "{} solute {} has the fraction {}; fractions must not be negative, or add up to "
               "more than 1",
               COMMAND, type, fraction);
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
  request.alloy.seed = 1;
  for (int n = 0; n < narg; n += 2) {
    const std::string keyword = arg[n], value = n + 1 < narg ? arg[n + 1] : "missing";
    if (keyword == "resolve") {
      regions.push_back(gpp::ready_region(lmp, COMMAND, value));
      bounds.push_back(gpp::bounds_of(regions.back()));
    } else if (keyword == "within") {
      read_within(value);
    } else if (keyword == "basis" || keyword == "solute") {
      const std::string second = ++n + 1 < narg ? arg[n + 1] : "missing";
      const int place = keyword == "basis" ? utils::inumeric(FLERR, value, false, lmp) : 1;
      if (place < 1 || place > request.cell.count)
        error->all(FLERR, "{} basis is {}; it must be from 1 to {}", COMMAND, value,
                   request.cell.count);
      if (keyword == "basis") basis_types[place - 1] = read_type(second);
      else read_solute(value, second);
    } else if (keyword == "seed") {
      request.alloy.seed = static_cast<int>(std::fmod(at_least_one(keyword, value), MAXSMALLINT));
    } else if (keyword == "shell") {
      request.shell = gpp::number(lmp, COMMAND + (" " + keyword), value);
      if (request.shell <= 0)
        error->all(FLERR, "{} shell is {}; it must be above 0", COMMAND, value);
    } else if (keyword == "grading") {
      request.grading = std::min<double>(at_least_one(keyword, value), 100);
    } else if (keyword == "largest") {
      request.fits_largest = false;
      request.largest =
          static_cast<int>(std::min<double>(at_least_one(keyword, value), GPP_MOST_PLANES));
    } else if (keyword == "limit") {
      request.limit = std::min<double>(at_least_one(keyword, value), MAXTAGINT);
    } else {
      error->all(FLERR,
                 "{}: unknown keyword {}; use resolve, within, basis, solute, seed, shell, "
                 "grading, largest or limit",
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

// Resolved atoms that overlap are the user's to delete, but hidden ones cannot be.
void GPPMesh::refuse_overlap(const gpp_mesh &mesh, const gpp_newcomer *atoms, int count) const {
  const FixGPPMesh *keeper = FixGPPMesh::find(lmp);
  const double *place = nullptr;
  for (int i = 0; i < atom->nlocal; i++)
    if (gpp_outline_buries(&mesh, atom->x[i])) place = atom->x[i];
  for (int other = 0; keeper && other < keeper->meshes.count; other++)
    for (int n = 0; n < count; n++)
      if (gpp_outline_buries(&keeper->meshes.of[other], atoms[n].position))
        place = atoms[n].position;
  gpp::raise_if_any(
      lmp, place ? fmt::format("{}: this crystal overlaps other atoms at ({:.4g}, {:.4g}, {:.4g}), "
                               "inside a coarse mesh; give each its own region with within",
                               COMMAND, place[0], place[1], place[2])
                 : "");
}

void GPPMesh::fill() {
  gpp::Owned<gpp_mesh, gpp_mesh_free> mesh;
  std::array<double, 3> margins{};
  gpp::call(lmp, COMMAND, gpp_mesh_set, &mesh, &request, margins.data());
  for (int c = 0; c < 3; c++) {
    if (margins[c] > 0)
      gpp::warn(lmp,
                fmt::format("{} fills whole lattice cells, and leaves {:.4} of the box empty along "
                            "{:c}; use within to fill it",
                            COMMAND, margins[c], 'x' + c));
    if (request.periodic[c] && !mesh.periodic[c] &&
        mesh.bounds.high[c] - mesh.bounds.low[c] > domain->prd[c] - mesh.lattice.nearest)
      gpp::warn(lmp,
                fmt::format("{}: the lattice does not fit the periodic length along {:c}, so the "
                            "crystal has a seam at the box's wall",
                            COMMAND, 'x' + c));
  }
  const gpp_share share = {comm->me, comm->nprocs};
  gpp::Handle<gpp_newcomer, gpp_newcomers_destroy> atoms;
  int count = 0, most = 0;
  double hidden = 0;
  gpp::call(lmp, COMMAND, gpp_repatoms_place, &mesh, &request, share, atoms.reset(), &count);
  MPI_Allreduce(&count, &most, 1, MPI_INT, MPI_MAX, world);
  if (most == 0)
    error->all(FLERR, "{}: the region of within holds no atom; move or enlarge it", COMMAND);
  gpp::call(lmp, COMMAND, gpp_repatoms_hidden, &mesh, &hidden);
  refuse_overlap(mesh, atoms, count);

  if (FixGPPQC *qc = FixGPPQC::find(lmp)) qc->core.reset();
  FixGPPMesh *keeper = FixGPPMesh::add(lmp);
  const int largest = mesh.largest;
  hidden *= mesh.lattice.basis_count;
  for (int n = 0; n < count; n++) atoms[n].crystal = keeper->meshes.count;
  gpp::call(lmp, COMMAND, gpp_meshes_add, &keeper->meshes, &mesh);
  const bigint before = atom->natoms;
  keeper->add_atoms(atoms, count, [this](int i, int /*n*/) { modify->create_attribute(i); });
  if (comm->me == 0)
    utils::logmesg(
        lmp, "Created {} repatoms for {:.0f} lattice sites\n  largest elements: {} cells\n",
        atom->natoms - before, hidden + static_cast<double>(atom->natoms - before), largest);
  keeper->resolve_contacts(COMMAND);
}

void GPPMesh::command(int narg, char **arg) {
  AtomVecGPP::required_by(lmp, COMMAND);
  if (narg < 1)
    error->all(FLERR, "{} needs an atom type; write: gpp/mesh TYPE resolve REGION", COMMAND);
  read_box();
  read_lattice(read_type(arg[0]));
  read_keywords(narg - 1, arg + 1);
  if (atom->natoms > 0 && !request.solid.cover)
    error->all(FLERR, "{} fills an empty box, but there are {} atoms; give it a region with within",
               COMMAND, atom->natoms);
  const double start = platform::walltime();
  fill();
  if (comm->me == 0)
    utils::logmesg(lmp, "  gpp/mesh CPU = {:.3f} seconds\n", platform::walltime() - start);
}
