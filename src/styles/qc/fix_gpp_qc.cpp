#include "qc/fix_gpp_qc.h"

#include "host/errors.h"
#include "host/fix_gpp_log.h"
#include "host/lookup.h"
#include "host/value.h"
#include "packets/atom_vec_gpp.h"
#include "pair/fix_gpp_lists.h"
#include "pair/pair_gpp.h"
#include "qc/exclusions.h"
#include "qc/fix_gpp_mesh.h"
#include "qc/stock_fixes.h"

#include "atom.h"
#include "comm.h"
#include "domain.h"
#include "error.h"
#include "modify.h"
#include "neighbor.h"
#include "output.h"
#include "thermo.h"
#include "update.h"

#include <array>
#include <utility>

using namespace LAMMPS_NS;

namespace {
constexpr const char *COMMAND = "Fix gpp/qc";
// Of the materials, in one relaxation. Conditions halfway between two could send it back and forth.
constexpr int MOST_REVIEWS = 3;
} // namespace

FixGPPQC::FixGPPQC(LAMMPS *lmp, int narg, char **arg)
    : Fix(lmp, narg, arg), plain_density(force->mv2d) {
  AtomVecGPP::required_by(lmp, COMMAND);
  if (igroup != 0)
    error->all(FLERR, "{} is for the whole mesh, not group {}; use group all", COMMAND, arg[1]);
  const Fix *other = find(lmp);
  if (other && std::string(other->id) != id)
    error->all(FLERR, "{} is already defined as fix {}; unfix that", COMMAND, other->id);
  int margin = 3;
  for (int n = 3; n < narg; n += 2) {
    const std::string keyword = arg[n], value = n + 1 < narg ? arg[n + 1] : "missing";
    if (keyword == "correct" || keyword == "coarsen") {
      (keyword == "correct" ? settings.correct : coarsens) =
          gpp::yes_or_no(lmp, fmt::format("{} {}", COMMAND, keyword), value);
      continue;
    }
    if (keyword != "buffer" && keyword != "adapt" && keyword != "tolerance" && keyword != "margin")
      error->all(FLERR,
                 "{}: unknown keyword {}; use correct, buffer, adapt, tolerance, margin or coarsen",
                 COMMAND, keyword);
    const double number = gpp::number(lmp, COMMAND + (" " + keyword), value);
    if (number <= 0 || number > 20)
      error->all(FLERR, "{} {} is {}; it must be above 0 and at most 20", COMMAND, keyword, value);
    if (keyword == "buffer") settings.buffer = number;
    else if (keyword == "adapt") refinement.strain = number;
    else if (keyword == "tolerance") refinement.tolerance = number;
    else margin = utils::inumeric(FLERR, value, false, lmp);
  }
  if (std::min(refinement.strain, refinement.tolerance) < INFINITY) refinement.margin = margin;
  if (coarsens && !adapts())
    error->all(FLERR, "{} coarsen yes undoes refinement; add adapt or tolerance", COMMAND);
  vector_flag = global_freq = 1;
  extvector = 0;
  size_vector = 5;
}

void FixGPPQC::post_constructor() { FixGPPMesh::find(lmp); }

FixGPPQC::~FixGPPQC() {
  release_bins();
  if (force) force->mv2d = plain_density;
}

bool FixGPPQC::has_core() {
  if (pair_lifetime.expired()) core.reset();
  return core != nullptr;
}

FixGPPQC *FixGPPQC::find(LAMMPS *lmp) { return gpp::find_fix<FixGPPQC>(lmp); }

void FixGPPQC::refuse_unfit_solvers() const {
  if (gpp::run_is_dynamic(lmp))
    error->all(FLERR, "{} is quasistatic, and does not work with run_style {}; use run_style gpp",
               COMMAND, update->integrate_style);
  if (update->whichflag == 2 && (settings.correct || adapts()) &&
      !utils::strmatch(update->minimize_style, "/gpp$"))
    error->all(
        FLERR,
        "{}: min_style {} follows the energy, which the correction and adapt do not keep to; "
        "use lbfgs/gpp or fire/gpp, or correct no",
        COMMAND, update->minimize_style);
}

void FixGPPQC::release_bins() {
  if (chosen_bins > 0 && neighbor && neighbor->binsize_user == chosen_bins)
    neighbor->binsizeflag = 0;
  chosen_bins = 0;
}

// LAMMPS's bins cover the box, however empty. Unless the user has set their size, this keeps their
// number in proportion to the repatoms.
void FixGPPQC::limit_bins() {
  release_bins();
  const double volume = domain->xprd * domain->yprd * domain->zprd;
  const double size = std::cbrt(volume / (1e6 + 100 * static_cast<double>(atom->natoms)));
  if (2 * size < PairGPP::required_by(lmp, COMMAND)->reach() + neighbor->skin) return;
  if (atom->userbinsize == 0) atom->userbinsize = 2 * size;
  if (neighbor->binsizeflag) return;
  neighbor->binsizeflag = 1;
  neighbor->binsize_user = chosen_bins = size;
}

void FixGPPQC::init() {
  FixGPPMesh *keeper = FixGPPMesh::find(lmp);
  if (!keeper)
    error->all(FLERR, "{} needs a mesh; make the atoms with gpp/mesh, or read its restart file",
               COMMAND);
  for (int n = 0; n < 3 * keeper->meshes.count; n++)
    if (keeper->meshes.of[n / 3].periodic[n % 3] && !domain->periodicity[n % 3])
      error->all(FLERR,
                 "{}: the mesh is periodic along {:c}, but the box no longer is; change it back",
                 COMMAND, 'x' + n % 3);
  if (PairGPP::required_by(lmp, COMMAND)->has_surrogate())
    error->all(FLERR,
               "{}: pair_style {} needs a surrogate, which a mesh cannot use; use all atoms, or "
               "EAM and pairwise styles",
               COMMAND, force->pair_style);
  for (int n = 0; n < keeper->meshes.count; n++)
    gpp::call(lmp, COMMAND, gpp_stencil_check, &keeper->meshes.of[n].lattice,
              PairGPP::required_by(lmp, COMMAND)->reach());
  refuse_unfit_solvers();
  limit_bins();
  checks_lists = checks_constraints = true;
  if (has_core()) gpp_qc_begin(core);
}

gpp::Traits FixGPPQC::traits() const {
  gpp::Traits own;
  own.adds_atoms = adapts();
  const FixGPPMesh *keeper = gpp::find_fix<FixGPPMesh>(lmp);
  for (int n = 0; keeper && n < keeper->meshes.count; n++)
    own.has_unlike_sites |= !keeper->meshes.of[n].lattice.is_uniform;
  return own;
}

double FixGPPQC::hidden_sites(int type) const {
  const FixGPPMesh *keeper = FixGPPMesh::find(lmp);
  double sum = 0;
  for (int n = 0; keeper && n < keeper->meshes.count; n++) {
    const gpp_mesh *mesh = &keeper->meshes.of[n];
    double share = 0, hidden = 0;
    for (int b = 0; b < mesh->lattice.basis_count; b++) share += gpp_mesh_type_share(mesh, b, type);
    if (share > 0) gpp::call(lmp, COMMAND, gpp_repatoms_hidden, mesh, &hidden);
    sum += share * hidden;
  }
  return sum;
}

gpp_hidden_atoms FixGPPQC::hidden_atoms() const {
  return gpp_meshes_hidden_atoms(&FixGPPMesh::find(lmp)->meshes);
}

// A coarse node on a wall that is held alone stands mostly for the crystal beneath it.
bool FixGPPQC::has_free_sites(int i) const {
  const FixGPPMesh *keeper = FixGPPMesh::find(lmp);
  if (keeper->sites[i] == GPP_NO_SITE) return false;
  const gpp_mesh *mesh = &keeper->meshes.of[keeper->crystals[i]];
  std::array<int, 3> site{};
  gpp_atom_unkey(&mesh->lattice, keeper->sites[i], site.data());
  for (int wall = 0; wall < 6; wall++)
    if (gpp_mesh_on_wall(mesh, wall, site.data()) && !(keeper->clamps[i] >> wall / 2 & 1))
      return !gpp_mesh_site_is_resolved(mesh, site.data());
  return false;
}

int64_t FixGPPQC::site_of(int i) const { return FixGPPMesh::find(lmp)->sites[i]; }

// Stock minimisers follow the energy, which jumps a little with the materials.
void FixGPPQC::close(const gpp_packets & /*packets*/) {
  const bool follows_forces = update->whichflag == 2
                                  ? utils::strmatch(update->minimize_style, "/gpp$")
                                  : gpp::run_relaxes(lmp);
  make_core();
  gpp_qc_review(core, true, follows_forces ? MOST_REVIEWS : 0);
}

void FixGPPQC::make_core() {
  if (!has_core())
    gpp::call(lmp, COMMAND, gpp_qc_create, core.reset(), &FixGPPMesh::find(lmp)->meshes, &settings);
  pair_lifetime = PairGPP::required_by(lmp, COMMAND)->lifetime;
}

// Compute ave/sphere/atom uses the same factor, and cannot be given the plain one.
void FixGPPQC::scale_density() {
  if (!modify->get_compute_by_style("^ave/sphere/atom").empty()) {
    force->mv2d = plain_density;
    return gpp::warn_once(lmp, fmt::format("{}: with compute ave/sphere/atom, thermo's density "
                                           "counts only the repatoms",
                                           COMMAND));
  }
  const gpp_packets packets = gpp::packets_of(atom);
  std::array<double, 2> masses{};
  for (int i = 0; i < packets.count; i++)
    masses = {masses[0] + gpp_packet_mass(&packets, i), masses[1] + atom->mass[atom->type[i]]};
  MPI_Allreduce(MPI_IN_PLACE, masses.data(), 2, MPI_DOUBLE, MPI_SUM, world);
  if (masses[1] > 0) force->mv2d = plain_density * masses[0] / masses[1];
}

void FixGPPQC::follow_atoms() {
  PairGPP *pair = PairGPP::required_by(lmp, COMMAND);
  FixGPPMesh *keeper = FixGPPMesh::find(lmp);
  make_core();
  const gpp_qc_view view = keeper->view(pair->atoms(), FixGPPLists::install(lmp)->layout);
  gpp::call(lmp, COMMAND, gpp_qc_update, core, &view, pair->reach());
  if (std::exchange(weighed_layout, view.layout) != view.layout) scale_density();
}

bool FixGPPQC::evaluate(gpp_model *model, const gpp_request &request, gpp_result &result) {
  follow_atoms();
  if (std::exchange(checks_lists, false)) gpp::check_exclusions(lmp, this);
  gpp::call(lmp, COMMAND, gpp_qc_evaluate, core, model, &request, &result);
  return true;
}

bool FixGPPQC::take_constraints(const std::function<void(double (*)[3])> &find_free) {
  if (!std::exchange(checks_constraints, false) || !gpp_qc_may_be_clamped(core)) return false;
  std::vector<double> flags(3 * static_cast<std::size_t>(atom->nlocal + 1));
  auto *free = reinterpret_cast<double(*)[3]>(flags.data());
  find_free(free);
  gpp::call(lmp, COMMAND, gpp_qc_find_clamps, core, free);
  return true;
}

void FixGPPQC::describe(gpp_system &system) {
  system.elements = gpp_qc_elements(core);
  system.evaluate_cheaply = nullptr; // the mesh's own terms are those of the true model
  system.layout += gpp_qc_revision(core);
}

bool FixGPPQC::refine(bool relaxed) {
  if (relaxed && !has_reviewed && gpp_qc_needs_review(core)) {
    has_reviewed = true;
    return true;
  }
  const bool changed = adapts() && adapt(relaxed);
  checks_constraints |= changed;
  return changed;
}

bool FixGPPQC::adapt(bool relaxed) {
  // A dislocation may run far within one relaxation.
  if (coarsens && !relaxed && 4 * atom->natoms > 5 * lean_count && coarsen()) return true;
  const gpp_refinement criteria =
      relaxed ? refinement : gpp_refinement{INFINITY, INFINITY, refinement.margin};
  bool marked = false;
  gpp::call(lmp, COMMAND, gpp_qc_mark, core, &criteria, &marked);
  if (!marked) return relaxed && coarsens && !std::exchange(has_coarsened, true) && coarsen();

  const bigint before = atom->natoms;
  FixGPPMesh::find(lmp)->refine(core, COMMAND);
  if (comm->me == 0)
    utils::logmesg(lmp, "{}: refined from {} to {} repatoms on step {}\n", COMMAND, before,
                   atom->natoms, update->ntimestep);
  return true;
}

bool FixGPPQC::coarsen() {
  const bigint before = lean_count = atom->natoms;
  const bool *leaving = nullptr;
  gpp::call(lmp, COMMAND, gpp_qc_coarsen, core, &refinement, &leaving);
  if (!leaving) return false;
  FixGPPMesh::find(lmp)->remove_atoms(leaving);
  lean_count = atom->natoms;
  if (comm->me == 0)
    utils::logmesg(lmp, "{}: coarsened from {} to {} repatoms on step {}\n", COMMAND, before,
                   atom->natoms, update->ntimestep);
  return true;
}

void FixGPPQC::diagnose() {
  has_coarsened = has_reviewed = false;
  gpp_qc_review(core, false, 0);
  gpp::call(lmp, COMMAND, gpp_qc_diagnose, core, &diagnostics);
  const auto warn_if = [this](bool holds, const char *topic, const double *place,
                              const std::string &what, const char *remedy) {
    if (holds)
      gpp::warn_once(lmp,
                     fmt::format("{}: on step {}, {} near ({:.4g}, {:.4g}, {:.4g}). The result may "
                                 "differ from that of all atoms; {}",
                                 COMMAND, update->ntimestep, what, place[0], place[1], place[2],
                                 remedy),
                     topic);
  };
  warn_if(diagnostics.has_slip, "mesh slip", diagnostics.slip, "slip has reached the coarse mesh",
          "resolve more, or use adapt");
  warn_if(diagnostics.is_torn, "mesh tear", diagnostics.tear,
          "a crack, a dislocation or its slip plane runs into elements",
          "resolve its whole plane, or use adapt");
  warn_if(diagnostics.has_stray, "mesh stray", diagnostics.stray,
          "an added atom lies in the coarse mesh, or one of another crystal or of a periodic "
          "image at it, and misses its sites",
          "resolve that place");
  warn_if(
      diagnostics.is_large && !diagnostics.is_torn, "mesh error", diagnostics.worst,
      fmt::format("the mesh's error is about {:.2g}, or {:.0f} % of its strain energy, and largest",
                  diagnostics.error, 100 * compute_vector(4)),
      "resolve that place, lower largest, or use tolerance");
  if (diagnostics.is_unrelaxed)
    gpp::warn_once(lmp, fmt::format("{}: a flat wall of this crystal finds no relaxed state, so "
                                    "coarse walls stay unrelaxed; resolve them",
                                    COMMAND));
  if (diagnostics.is_thin)
    gpp::warn_once(lmp,
                   fmt::format("{}: this body is thin, and its coarse edges do not relax. Its "
                               "free length may be off by 0.2 % or more, and so may the strain "
                               "at a fixed length; resolve the edges, or count from the "
                               "unloaded state",
                               COMMAND));
  double step = 0;
  output->thermo->evaluate_keyword("step", &step); // which sets the flag
  if (output->thermo->normflag)
    gpp::warn_once(lmp, fmt::format("{}: thermo divides by repatoms, not by sites; use "
                                    "thermo_modify norm no, and divide by f_{}[1]",
                                    COMMAND, id));
  gpp::warn_of_coarse_loads(lmp);
}

double FixGPPQC::compute_vector(int n) {
  if (n >= 3)
    return n == 3                  ? diagnostics.error
           : diagnostics.error > 0 ? diagnostics.error / diagnostics.energy
                                   : 0;
  if (has_core()) summary = gpp_qc_summarize(core);
  return n == 0 ? summary.sites : n == 1 ? summary.elements : summary.strain;
}
