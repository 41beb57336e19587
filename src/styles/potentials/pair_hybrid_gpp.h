#ifdef PAIR_CLASS
// clang-format off
PairStyle(hybrid/gpp,PairHybridGPP<PairHybrid>);
PairStyle(hybrid/overlay/gpp,PairHybridGPP<PairHybridOverlay>);
PairStyle(hybrid/scaled/gpp,PairHybridGPP<PairHybridScaled>);
// clang-format on
#else

#ifndef LMP_PAIR_HYBRID_GPP_H
#define LMP_PAIR_HYBRID_GPP_H

#include "host/overrides.h"
#include "host/records.h"
#include "host/value.h"
#include "packets/mesh_record.h"
#include "pair/pair_gpp.h"
#include "potentials/functions.h"
#include "potentials/surrogate.h"

#include "neigh_request.h"
#include "neighbor.h"
#include "pair_hybrid_overlay.h"
#include "pair_hybrid_scaled.h"
#include "update.h"

#include <utility>

namespace LAMMPS_NS {

// The stock hybrid holds stock parts. Where their functions sum to one embedded-atom potential,
// that is averaged, and the parts never run. Otherwise they do, and a surrogate gives the thermal
// part.
template <class Hybrid> class PairHybridGPP : public PairStyleGPP<Hybrid> {
public:
  explicit PairHybridGPP(LAMMPS *lmp) : PairStyleGPP<Hybrid>(lmp), surrogate(lmp, this->wishes) {}
  PairHybridGPP(LAMMPS *lmp, Hybrid &stock)
      : PairStyleGPP<Hybrid>(lmp, stock), surrogate(lmp, this->wishes) {
    take_parts();
  }

  Pair *release() override {
    for (int m = 0; m < this->nstyles; m++) this->styles[m]->trim_flag = this->trim_flag;
    return PairStyleGPP<Hybrid>::release();
  }

  void settings(int narg, char **arg) override {
    const std::vector<char *> rest = this->take_keywords(narg, arg, true);
    gpp::Overrides overrides;
    overrides.set(this->lmp->suffix_enable, 0);
    make_parts({rest.begin(), rest.end()});
    factors.clear();
    take_parts();
  }

  void coeff(int narg, char **arg) override {
    if (this->nstyles == 0)
      this->error->all(FLERR, "Pair_coeff: the restart file holds no settings for this pair style; "
                              "give pair_style again");
    Words words = name_part_in_coefficients({arg, arg + narg});
    if (words.size() > 2) words[2] = name_if_style(words[2]);
    std::vector<char *> pointers = pointers_to(words);
    PairStyleGPP<Hybrid>::coeff(static_cast<int>(words.size()), pointers.data());
  }

  void init_style() override {
    Neighbor *neighbor = this->neighbor;
    const int earlier_requests = neighbor->nrequest;
    // NOLINTNEXTLINE(bugprone-parent-virtual-call): prepare() must wait for the parts
    if (this->stale || fitted) Hybrid::init_style();
    if (this->stale) {
      parts = list_parts();
      fitted = this->wishes.surrogate || !gpp::Functions::can_sum(parts);
      if (fitted) surrogate.serve(this->command(), parts);
    }
    while (!fitted && neighbor->nrequest > earlier_requests)
      delete std::exchange(neighbor->requests[--neighbor->nrequest], nullptr);
    this->prepare();
  }

  // The parts are in the file only if stock LAMMPS would put them there.
  void write_restart(FILE *file) override {
    gpp::write_record(this->lmp, file, std::vector<int>{parts_restart});
    if (parts_restart) write_parts(file);
    this->write_keywords(file);
    surrogate.write_restart(file);
  }
  void read_restart(FILE *file) override {
    const bool ours = !this->reads_md_restart();
    if (!ours || gpp::read_record<int>(this->lmp, this->command(), file) == std::vector<int>{1}) {
      gpp::Overrides overrides;
      overrides.set(this->lmp->suffix_enable, 0);
      read_parts(file, ours);
      take_parts();
    }
    this->read_keywords(file);
    if (ours) surrogate.read_restart(this->command(), file);
  }

  bool has_surrogate() const override { return fitted; }
  gpp::Surrogate *find_surrogate() override { return fitted ? &surrogate : nullptr; }
  std::string poor_fit() const override { return fitted ? surrogate.poor_fit() : ""; }
  void swap_fit(gpp_surrogate &other) override { surrogate.swap_fit(other); }
  bool is_open_structure() const override { return fitted && surrogate.is_open_structure(); }
  bool is_out_of_range() override { return fitted && !surrogate.accepts(this->atoms()); }

  double factor() const override { return factors.size() == 1 ? factors[0] : 1; }
  double wished_factor() override {
    const std::vector<double> wished = find_factors(true);
    return wished.size() == 1 ? wished[0] : 1;
  }

protected:
  using Words = std::vector<std::string>;
  virtual void make_parts(Words words) {
    for (std::string &word : words) word = name_if_style(word);
    // NOLINTNEXTLINE(bugprone-parent-virtual-call): the keywords are taken already
    Hybrid::settings(static_cast<int>(words.size()), pointers_to(words).data());
  }
  // Turns the user's arguments into those of the stock hybrid.
  virtual Words name_part_in_coefficients(Words words) { return words; }
  virtual void write_parts(FILE *file) { Hybrid::write_restart(file); }
  virtual void read_parts(FILE *file, bool /*ours*/) { Hybrid::read_restart(file); }

  static std::vector<char *> pointers_to(Words &words) {
    std::vector<char *> pointers;
    for (std::string &word : words) pointers.push_back(word.data());
    pointers.push_back(words.empty() ? nullptr : pointers.back()); // the stock coeff reads one more
    return pointers;
  }

  std::string name_if_style(const std::string &word) const {
    const std::string plain = gpp::plain_name(this->lmp, word);
    return this->force->pair_map->count(plain) ? plain : word;
  }

  void take_parts() {
    gpp::refuse_parts(this->lmp, this->command(), this, "hybrid");
    if (factors.empty()) factors = find_factors(false);
    parts_restart = std::exchange(this->restartinfo, 1);
    this->hide_cold_values();
  }

private:
  std::vector<gpp::Part> parts;
  std::vector<double> factors; // by stock part, as they are tabulated
  gpp::Functions functions;
  gpp::Surrogate surrogate;
  bool fitted = false, parts_restart = false;

  // Variables can be evaluated only within a run, and count as 1 until then.
  std::vector<double> find_factors([[maybe_unused]] bool in_run) const {
    std::vector<double> found(this->nstyles, 1);
    if constexpr (std::is_same_v<Hybrid, PairHybridScaled>)
      for (int m = 0; m < this->nstyles; m++) {
        if (this->scaleidx[m] < 0) found[m] = this->scaleval[m];
        else if (in_run) found[m] = variable_factor(m, "v_" + this->scalevars[this->scaleidx[m]]);
      }
    return found;
  }

  double variable_factor(int m, const std::string &name) const {
    const std::string what = this->command() + ": the factor";
    if (gpp::find_mesh(this->lmp))
      this->error->all(FLERR, "{} {} may vary, which a mesh cannot follow; give a number", what,
                       name);
    const double value = gpp::Value(this->lmp, what, name, gpp::Value::ANY).scalar();
    if (this->nstyles == 1 && !(value > 0))
      this->error->all(FLERR, "{} {} is {}; that of a single part must be positive", what, name,
                       value);
    if (this->nstyles > 1 && value != factors[m] && !this->update->setupflag)
      this->error->all(FLERR,
                       "{} {} has changed within a run, which only that of a single part may; "
                       "change it between runs",
                       what, name);
    return value;
  }

  std::vector<gpp::Part> list_parts() {
    std::vector<gpp::Part> found;
    for (int m = 0; m < this->nstyles; m++) {
      Pair *style = this->styles[m];
      style->trim_flag = 0;
      const auto cutoff_of = [&](int i, int j) {
        this->init_stock_pair(i, j);
        const int *acting = this->map[i][j];
        return style->compute_flag && std::count(acting, acting + this->nmap[i][j], m)
                   ? style->init_one(i, j)
                   : 0;
      };
      found.emplace_back(style, gpp::kind_of(this->lmp, this->command(), style, this->keywords[m]),
                         factors[m], this->atom->ntypes, cutoff_of);
    }
    std::stable_partition(found.begin(), found.end(),
                          [](const gpp::Part &part) { return part.longest_cutoff() > 0; });
    return found;
  }

  gpp_potential_source describe() override {
    return fitted ? surrogate.describe() : functions.describe(this->lmp, parts);
  }
  gpp_addition addition() override { return fitted ? surrogate.addition() : gpp_addition{}; }
  const gpp_remainder *remainder() const override {
    return fitted ? surrogate.remainder_of_fit() : nullptr;
  }
  double addition_reach(double sigma) const override { return fitted ? surrogate.reach(sigma) : 0; }
  bool refit(const std::function<void()> &before_shift) override {
    const std::vector<double> wished = find_factors(true);
    const bool rescaled = std::exchange(factors, wished) != wished;
    for (gpp::Part &part : parts)
      part.factor =
          factors[std::find(this->styles, this->styles + this->nstyles, part.style) - this->styles];
    if (rescaled && fitted) surrogate.serve(this->command(), parts);
    return (fitted && surrogate.renew(this->atoms(), before_shift)) || rescaled;
  }
};

} // namespace LAMMPS_NS

#endif
#endif
