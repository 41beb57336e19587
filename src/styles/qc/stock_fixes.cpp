#include "qc/stock_fixes.h"

#include "host/fix_gpp_log.h"
#include "host/overrides.h"
#include "packets/atom_vec_gpp.h"
#include "qc/fix_gpp_mesh.h"
#include "qc/fix_gpp_qc.h"
#include "qc/site_load.h"

#include "atom.h"
#include "domain.h"
#include "fix_addforce.h"
#include "fix_ave_chunk.h"
#include "fix_ave_grid.h"
#include "fix_aveforce.h"
#include "fix_gravity.h"
#include "fix_move.h"
#include "fix_spring_self.h"
#include "fix_store_atom.h"
#include "fix_store_state.h"
#include "force.h"
#include "input.h"
#include "modify.h"
#include "update.h"
#include "variable.h"

#include <utility>

using namespace LAMMPS_NS;

namespace {

std::vector<double> forces_of(const Atom *atom) {
  return {atom->f[0], atom->f[0] + 3 * static_cast<std::ptrdiff_t>(atom->nlocal)};
}

struct KnowsSites {
  virtual ~KnowsSites() noexcept(false) = default;
};

template <class Stock> class OnSites : public Stock, public KnowsSites {
public:
  OnSites(LAMMPS *lmp, int narg, char **arg) : Stock(lmp, narg, arg), load(lmp, this, narg, arg) {
    for (int n = 6; n + 1 < narg; n++)
      if (std::string(arg[n]) == "energy") energy_variable = arg[n + 1] + 2;
  }

  int modify_param(int narg, char **arg) override { return load.take_keyword(narg, arg); }
  void init() override {
    // Our minimisers need no energy, for which the stock addforce would ask.
    gpp::Overrides overrides;
    if (this->update->whichflag == 2 && utils::strmatch(this->update->minimize_style, "/gpp$"))
      overrides.set(this->update->whichflag, 1);
    Stock::init();
    load.init();
  }
  void post_force(int vflag) override {
    if (!FixGPPQC::find(this->lmp)) return Stock::post_force(vflag);
    const std::vector<double> before = forces_of(this->atom);
    Stock::post_force(vflag);
    further_energy = 0;
    if (!load.renew()) return;
    if constexpr (std::is_same_v<Stock, FixAveForce>) scale_common_force(before, vflag);
    else if (!std::is_same_v<Stock, FixSpringSelf> && load.sites_by_type())
      add_by_type(before, vflag);
    else
      add_scaled(
          before, [this](int i) { return load.scale_of(i) - 1; }, this->atom->f[0]);
  }
  double compute_scalar() override {
    double further = further_energy;
    MPI_Allreduce(MPI_IN_PLACE, &further, 1, MPI_DOUBLE, MPI_SUM, this->world);
    return Stock::compute_scalar() + further;
  }

private:
  gpp::SiteLoad load;
  double further_energy = 0;
  std::string energy_variable; // of addforce

  // Adds `factor` times what the stock fix has just given each atom to `forces`, with its energy.
  template <class Factor>
  void add_scaled(const std::vector<double> &before, Factor factor, double *forces) {
    Atom *atom = this->atom;
    std::vector<double> energies(energy_variable.empty() ? 0 : atom->nlocal + 1);
    Variable *variables = this->input->variable;
    if (!energies.empty())
      variables->compute_atom(variables->find(energy_variable.c_str()), this->igroup,
                              energies.data(), 1, 0);
    for (int i = 0; i < atom->nlocal; i++) {
      // An atom that got no force lies outside the fix's group or region.
      if (std::equal(atom->f[i], atom->f[i] + 3, before.begin() + 3 * i)) continue;
      std::array<double, 3> arm{}, tether{};
      this->domain->unmap(atom->x[i], atom->image[i], arm.data());
      if constexpr (std::is_same_v<Stock, FixSpringSelf>) {
        this->pack_exchange(i, tether.data());
        for (int c = 0; c < 3; c++) arm[c] = (arm[c] - tether[c]) / 2;
      }
      for (int c = 0; c < 3; c++) {
        const double further = factor(i) * (atom->f[i][c] - before[3 * i + c]);
        forces[3 * i + c] += further;
        if (energies.empty()) further_energy -= further * arm[c];
      }
      if (!energies.empty()) further_energy += factor(i) * energies[i];
    }
  }

  // The stock fix is shown the nodes as atoms of each type in turn, and at last as they are.
  void add_by_type(const std::vector<double> &before, int vflag) {
    Atom *atom = this->atom;
    std::vector<double> further(before.size());
    for (const auto &[type, sites] : *load.sites_by_type()) {
      gpp::Overrides overrides;
      for (int i = 0; i < atom->nlocal; i++) {
        if (sites[i] == 0) continue;
        overrides.set(atom->type[i], type);
        overrides.set(atom->mask[i], atom->mask[i] | this->groupbit);
      }
      std::copy(before.begin(), before.end(), atom->f[0]);
      Stock::post_force(0);
      add_scaled(
          before, [hidden = sites.data()](int i) { return hidden[i]; }, further.data());
    }
    std::copy(before.begin(), before.end(), atom->f[0]);
    Stock::post_force(vflag);
    for (std::size_t n = 0; n < further.size(); n++) atom->f[0][n] += further[n];
  }

  // The group moves as one, so only the total of what the fix adds to its mean matters.
  void scale_common_force(const std::vector<double> &before, int vflag) {
    double *forces = this->atom->f[0];
    std::fill_n(forces, before.size(), 0);
    Stock::post_force(vflag);
    const std::vector<double> added = forces_of(this->atom);
    std::copy(before.begin(), before.end(), forces);
    Stock::post_force(vflag);
    for (std::size_t n = 0; n < added.size(); n++) forces[n] += (load.mean_scale() - 1) * added[n];
  }
};

// These find the density of the atoms that are there.
template <class Stock> struct OfRepatoms : Stock {
  using Stock::Stock;
  void end_of_step() override {
    gpp::Overrides overrides;
    if (const FixGPPQC *qc = FixGPPQC::find(this->lmp))
      overrides.set(this->force->mv2d, qc->plain_density);
    Stock::end_of_step();
  }
};

template <class Style> Fix *create(LAMMPS *lmp, int narg, char **arg) {
  Fix *fix = new Style(lmp, narg, arg);
  if (auto *keeper = gpp::find_fix<FixGPPMesh>(lmp)) keeper->note_birth(narg, arg);
  return fix;
}

} // namespace

void gpp::adapt_stock_fixes(LAMMPS *lmp) {
  auto &styles = *lmp->modify->fix_map;
  styles["addforce"] = create<OnSites<FixAddForce>>;
  styles["aveforce"] = create<OnSites<FixAveForce>>;
  styles["gravity"] = create<OnSites<FixGravity>>;
  styles["spring/self"] = create<OnSites<FixSpringSelf>>;
  styles["ave/chunk"] = create<OfRepatoms<FixAveChunk>>;
  styles["ave/grid"] = create<OfRepatoms<FixAveGrid>>;
  styles["move"] = create<FixMove>;
  styles["store/state"] = create<FixStoreState>;
  styles["STORE/ATOM"] = create<FixStoreAtom>;
}

void gpp::warn_of_coarse_loads(LAMMPS *lmp) {
  const Atom *atom = lmp->atom;
  const double *weights = packets_of(lmp->atom).weight;
  for (Fix *fix : lmp->modify->get_fix_list()) {
    const std::string style = fix->style, topic = std::string("coarse load ") + fix->id;
    const bool pushes =
        utils::strmatch(style, "^wall/[hlmt]") ||
        std::string(" addforce addtorque drag gravity indent spring spring/self wall/region ")
                .find(" " + style + " ") != std::string::npos;
    if (!pushes || dynamic_cast<KnowsSites *>(fix) ||
        install_fix<FixGPPLog>(lmp, "LOG")->topics.count(topic))
      continue;
    const std::vector<double> saved = forces_of(atom);
    fix->post_force(0);
    bigint coarse = 0;
    for (std::size_t n = 0; n < saved.size(); n++)
      if (std::exchange(atom->f[0][n], saved[n]) != saved[n] && weights[n / 3] > 2)
        coarse = atom->tag[n / 3];
    MPI_Allreduce(MPI_IN_PLACE, &coarse, 1, MPI_LMP_BIGINT, MPI_MAX, lmp->world);
    if (coarse)
      warn_once(
          lmp,
          fmt::format(
              "Fix gpp/qc: fix {} ({}) pushes on atom {}, but misses the other sites that this "
              "node stands for. "
              "Resolve the place, or define an addforce, gravity or gpp/traction after gpp/mesh",
              fix->id, style, coarse),
          topic);
  }
}
