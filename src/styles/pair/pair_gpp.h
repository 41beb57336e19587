// What all GPP pair styles share. Each is its stock style, which reads arguments and files, with
// the evaluation handed to the core.
#ifndef LMP_PAIR_GPP_H
#define LMP_PAIR_GPP_H

#include "host/core.h"
#include "host/ranks.h"
#include "pair/handover.h"

#include "atom.h"
#include "force.h"

#include <array>
#include <functional>
#include <memory>
#include <vector>

namespace LAMMPS_NS {

namespace gpp {
class Surrogate;
}

class PairGPP {
public:
  PairGPP(LAMMPS *lmp, Pair *self) : abilities(self), ranks(lmp, self), host(lmp), self(self) {}
  virtual ~PairGPP() = default;

  // The keywords of pair_style.
  struct Wishes {
    std::string kernel = "auto";
    gpp_precision_rule precision = GPP_AUTOMATIC;
    gpp_rule rule = GPP_CONVOLUTION;
    // Restart files hold these values.
    enum Correlation { NO, YES, UNSET, FROM_SUFFIX } correlation = UNSET;
    bool quantum = false, surrogate = false;
    // Each draw costs an evaluation or two of the stock style. With more, MD is the cheaper
    // average.
    static constexpr int AUTOMATIC = -1, MOST_DRAWS = 10000;
    int draws = AUTOMATIC;
  } wishes;
  // Whether the script gave the stock name, so that the style is stock again with the suffix off.
  bool follows_suffix = false;
  // Gives up the stock style, with its settings and coefficients. This one can then only be
  // deleted.
  virtual Pair *release() = 0;

  // The current pair style, or an error in the name of `command` if it is no GPP style.
  static PairGPP *required_by(LAMMPS *lmp, const std::string &command);

  // These hold from the pair style's initialisation on.
  const gpp_potential *potential() const { return gpp_model_potential(model); }
  double sigma_limit() const { return gpp_model_sigma_limit(model); }

  const gpp_scales *scales() const { return gpp_model_scales(model); }
  int list_count() const { return wishes.rule == GPP_STROUD3 ? 3 : 1; } // in half lists
  bool has_evaluated() const { return evaluated; } // since LAMMPS was initialised

  // The core's view of the atoms, valid until the neighbour lists are rebuilt.
  // The first lacks the bonds between two empty sites.
  gpp_atoms atoms();
  gpp_atoms listed_atoms();
  void follow_lists(); // call once they are, with the ghosts up to date
  // Says that nothing will change before the next evaluation, which may then repeat the last.
  void expect_repeat() { repeats = true; }
  // The model, if its independent packets are near the truth and need only a half list; else null.
  gpp_model *plain_model() {
    const bool serves = wishes.rule != GPP_STROUD3 && (is_warm() || !has_surrogate());
    return serves ? static_cast<gpp_model *>(model) : nullptr;
  }
  // Whether those are much cheaper than the truth, and whether the next evaluations are theirs.
  bool is_costly() const {
    return (correlates || has_surrogate()) && is_warm() && wishes.rule != GPP_STROUD3;
  }
  bool next_is_cheap = false;
  // Zeroes the energies and virials, with room for those by atom that the flags ask for.
  virtual void clear_tallies(int energy_flags, int virial_flags) = 0;
  gpp_precision_rule precision_rule() const;
  // For the next evaluations, where that rule leaves the choice, and of the last one.
  gpp_precision next_precision = GPP_DOUBLE, last_precision = GPP_DOUBLE;
  double noise() const { return result.noise; }
  // Takes the scales from the atoms, once there are lists. Collective.
  void measure_atoms();

  // An evaluation of the atoms and ghosts at these positions, which leaves the forces as they are.
  const gpp_result &probe(double (*position)[3], gpp_precision precision,
                          double *by_shares = nullptr);
  // For occupancies. The first sets the sites' potentials, with all lengths stretched by a strain.
  // It leaves the forces as they are, and is collective. Call the second when shares have changed.
  const gpp_result &find_potentials(double strain = 0);
  void follow_shares();
  // For balls around sites. The request lacks the wanted atoms and the tolerance.
  gpp_site_request site_request(const std::string &name);
  void add_whole_sample(gpp_site_request &request, gpp_system &sample); // if it has valid lists
  std::vector<int> guest_types; // that this run's balls will hold, and a surrogate must know
  int64_t tabulations = 0;      // counts the changes of the functions

  // Whether the functions are only fitted to the stock style, and if so whether relaxed atoms need
  // another fit. The last makes that fit. The last two are collective.
  virtual bool has_surrogate() const { return false; }
  virtual bool is_out_of_range() { return false; }
  void follow_state();
  virtual gpp::Surrogate *find_surrogate() { return nullptr; }
  void take_new_fit();                                     // call when it was changed between runs
  virtual std::string poor_fit() const { return ""; }      // says how poor it is, if it is
  virtual bool is_open_structure() const { return false; } // as far as a fit has found
  virtual void swap_fit(gpp_surrogate & /*other*/) {}

  // Refuses compute born/matrix, unless it takes differences. Call once the computes are
  // initialised.
  void check_born_matrix() const;

  // Sets Pair::cutsq.
  enum Cutoffs { OF_STOCK, OF_LISTS };
  void show_cutoffs(Cutoffs which);

  // The most that a minimiser changes a width in one step.
  double widest_step() const { return 0.03 * scales()->spacing; }

  double reach() const { return covered_reach; } // of the averaged functions

  // That and whatever else the lists must hold, without any skin.
  double needed_cutoff() const { return covered_cutoff; }
  // In spacings. A slip moves atoms much further between evaluations than MD does, so for the runs
  // of an MD script the lists get at least this skin. It is 0 otherwise.
  double least_skin = 0;

  // Raises the cutoff if packets of this Σ need it, and says whether it did. Collective.
  bool cover(double sigma);

  // Fills in the problem's model and atoms, and solves it. Collective.
  gpp_phonon_result correct_for_phonons(const std::string &name, gpp_phonon_problem problem);

  bool is_tabulated() const { return !stale; }
  // From the next initialisation on, only the atoms that are there count, as independent packets or
  // as points. For points that is the stock style.
  bool bare = false;

  // The factor of a hybrid/scaled of one part, as it is tabulated and as its variable now asks.
  // They are 1 for other styles. The second is collective.
  virtual double factor() const { return 1; }
  virtual double wished_factor() { return 1; }

  const gpp::Abilities abilities; // of the stock style
  gpp::Ranks ranks;
  // Expires with the style, for those who keep pointers to the above.
  const std::shared_ptr<const bool> lifetime = std::make_shared<bool>();

protected:
  bool stale = true;                 // whether the potential has changed since it was tabulated
  std::vector<double> stock_cutoffs; // by pair of types
  enum { HALF_LIST, FULL_LIST };
  class NeighList *full_list = nullptr;
  gpp::Handle<gpp_model, gpp_model_destroy> model;
  gpp::Handle<gpp_workspace, gpp_workspace_destroy> workspace;

  // The stock style's functions, once it has been initialised.
  virtual gpp_potential_source describe() = 0;
  // For a style whose functions are a surrogate: the rest of its energy, and the lists' cutoff for
  // that.
  virtual gpp_addition addition() { return {}; }
  virtual const gpp_remainder *remainder() const { return nullptr; }
  virtual double addition_reach(double /*sigma*/) const { return 0; }
  // Says whether the functions have changed. Calls back first if earlier results rest on them.
  virtual bool refit(const std::function<void()> & /*before_shift*/) { return false; }

  std::string command() const;
  // Takes out the GPP keywords, and returns the other arguments.
  std::vector<char *> take_keywords(int narg, char **arg, bool has_parts = false);
  double sites_per_atom(int type) const; // collective
  void prepare();
  void forget_lists() { known_lists = {-1, -1}; }
  void evaluate();
  void write_keywords(FILE *file) const;
  void read_keywords(FILE *file);
  bool reads_md_restart() const; // under the suffix, so without those

  // The widths and their forces, as the extra unknowns of a stock minimiser.
  std::vector<double> widths, width_forces;
  void export_widths();
  void import_widths();

private:
  LAMMPS *host;
  Pair *self;
  bool correlates = false;
  bool evaluated = false, tables_changed = false, repeats = false, warned_of_density = false;
  // The lists' cutoff suffices for packets up to this Σ, unless the tables have changed since.
  double covered_sigma = 0, covered_reach = 0, covered_cutoff = 0, cutoff = 0;
  // Counts the changes of the model and of the lists, and what the latter were last known by.
  int64_t revision = 0;
  std::array<int64_t, 2> known_lists{};
  std::array<int, 2> listed_counts{}; // of owned atoms and of ghosts
  // With correlation LAMMPS's list has all bonds to ghosts, and these many of each row are the half
  // list.
  std::vector<int> half_lengths;
  gpp::Owned<gpp_thinned_lists, gpp_thinned_lists_free> thinned;
  std::string requester;    // of balls
  double last_progress = 0; // wall time
  gpp_result result{};      // of the last evaluation, with the ghosts' forces added to their owners
  int64_t result_revision = 0;

  bool is_warm() const { return covered_sigma > 0; }
  void thin_lists(bool are_new);

  void find_result(gpp_request request);
  double free_energy();
  void tabulate();
  double table_reach(double sigma);
  double list_reach(double sigma); // the cutoff that the lists need
  void set_covered(double sigma);
  void settle_correlation();
  void settle_statistics();
  void book_own_energies(const gpp_packets &packets, bool has_vibrations, double *atom_energy);
  void refuse_computes() const;
  void request_widths();
  void warn_of_density(double density);
};

template <class Stock> class PairStyleGPP : public Stock, public PairGPP {
public:
  explicit PairStyleGPP(LAMMPS *lmp) : Stock(lmp), PairGPP(lmp, this) { hide_cold_values(); }
  // Takes over all that `stock` holds, which can then only be deleted.
  PairStyleGPP(LAMMPS *lmp, Stock &stock) : Stock(stock), PairGPP(lmp, this) {
    gpp::disown(&stock);
    hide_cold_values();
  }

  Pair *release() override {
    abilities.restore(this);
    auto *stock = new Stock(static_cast<const Stock &>(*this));
    gpp::disown(this);
    return stock;
  }

  void settings(int narg, char **arg) override {
    std::vector<char *> rest = take_keywords(narg, arg);
    Stock::settings(static_cast<int>(rest.size()), rest.data());
  }
  void coeff(int narg, char **arg) override {
    stale = true;
    Stock::coeff(narg, arg);
  }
  void modify_params(int narg, char **arg) override {
    stale = true;
    Stock::modify_params(narg, arg);
  }
  void write_restart_settings(FILE *file) override {
    Stock::write_restart_settings(file);
    write_keywords(file);
  }
  void read_restart_settings(FILE *file) override {
    Stock::read_restart_settings(file);
    read_keywords(file);
  }

  void init_style() override {
    if (stale) Stock::init_style();
    prepare();
  }
  // Between its stages, neb builds the lists anew while the fixes' hooks are out of order.
  void setup() override {
    Stock::setup();
    forget_lists();
  }
  void init_list(int id, class NeighList *neighbors) override {
    (id == FULL_LIST ? full_list : this->list) = neighbors;
  }
  double init_stock_pair(int i, int j) { return Stock::init_one(i, j); } // gives its cutoff
  double init_one(int i, int j) override {
    const int types = this->atom->ntypes;
    const double stock_cutoff = init_stock_pair(i, j);
    stock_cutoffs[(i - 1) * types + j - 1] = stock_cutoffs[(j - 1) * types + i - 1] = stock_cutoff;
    if (this->tail_flag) {
      const double scale = sites_per_atom(i) * sites_per_atom(j);
      this->etail_ij *= scale;
      this->ptail_ij *= scale;
    }
    return stock_cutoff;
  }
  void compute(int eflag, int vflag) override {
    this->ev_init(eflag, vflag);
    evaluate();
  }
  void clear_tallies(int eflag, int vflag) override { this->ev_init(eflag, vflag); }
  double memory_usage() override {
    return Stock::memory_usage() +
           (model ? static_cast<double>(gpp_model_bytes(model) + gpp_workspace_bytes(workspace))
                  : 0);
  }
  void *extract(const char * /*name*/, int & /*dimension*/) override { return nullptr; }

  void min_xf_get(int /*request*/) override { export_widths(); }
  void min_x_set(int /*request*/) override { import_widths(); }
  void min_xf_pointers(int /*request*/, double **values, double **forces) override {
    export_widths();
    *values = widths.data();
    *forces = width_forces.data();
  }

  int pack_forward_comm(int count, int *owners, double *buffer, int /*wraps*/,
                        int * /*shift*/) override {
    return ranks.pack_owners(count, owners, buffer);
  }
  void unpack_forward_comm(int count, int first, double *buffer) override {
    ranks.unpack_ghosts(count, first, buffer);
  }
  int pack_reverse_comm(int count, int first, double *buffer) override {
    return ranks.pack_ghosts(count, first, buffer);
  }
  void unpack_reverse_comm(int count, int *owners, double *buffer) override {
    ranks.unpack_owners(count, owners, buffer);
  }

protected:
  // These abilities of the stock style would give the values at 0 K.
  void hide_cold_values() {
    this->born_matrix_enable = 1; // so that check_born_matrix is reached
    this->single_enable = this->respa_enable = this->reinitflag = 0;
    this->no_virial_fdotr_compute = 1;
    this->centroidstressflag = CENTROID_NOTAVAIL;
  }
};

} // namespace LAMMPS_NS

#endif
