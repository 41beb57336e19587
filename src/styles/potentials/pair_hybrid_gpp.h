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
#include "pair/pair_gpp.h"
#include "potentials/functions.h"
#include "potentials/surrogate.h"

#include "neigh_request.h"
#include "neighbor.h"
#include "pair_hybrid_overlay.h"
#include "pair_hybrid_scaled.h"

#include <utility>

namespace LAMMPS_NS {

// The stock hybrid holds stock parts. Where their functions sum to one embedded-atom potential,
// that is averaged, and the parts never run. Otherwise they do, and a surrogate gives the thermal
// part.
template <class Hybrid> class PairHybridGPP : public PairStyleGPP<Hybrid> {
public:
  explicit PairHybridGPP(LAMMPS *lmp) : PairStyleGPP<Hybrid>(lmp), surrogate(lmp) {}

  void settings(int narg, char **arg) override {
    const std::vector<char *> rest =
        surrogate.take_keywords(this->command(), this->take_keywords(narg, arg));
    Words words = name_parts({rest.begin(), rest.end()});
    for (std::string &word : words) word = name_if_style(word);
    std::vector<char *> pointers = pointers_to(words);
    gpp::Overrides overrides;
    overrides.set(this->lmp->suffix_enable, 0);
    // NOLINTNEXTLINE(bugprone-parent-virtual-call): the keywords are taken already
    Hybrid::settings(static_cast<int>(words.size()), pointers.data());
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
      fitted = surrogate.is_wished() || !gpp::Functions::can_sum(parts);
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
  bool is_out_of_range() override {
    return fitted && surrogate.range(this->atoms()) != GPP_IN_RANGE;
  }

protected:
  using Words = std::vector<std::string>;
  // These turn the user's arguments into those of the stock hybrid.
  virtual Words name_parts(Words words) { return words; }
  virtual Words name_part_in_coefficients(Words words) { return words; }
  virtual void write_parts(FILE *file) { Hybrid::write_restart(file); }
  virtual void read_parts(FILE *file, bool /*ours*/) { Hybrid::read_restart(file); }

private:
  std::vector<gpp::Part> parts;
  gpp::Functions functions;
  gpp::Surrogate surrogate;
  bool fitted = false, parts_restart = false;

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

  double factor_of([[maybe_unused]] int m) const {
    if constexpr (std::is_same_v<Hybrid, PairHybridScaled>) {
      if (this->scaleidx[m] >= 0)
        this->error->all(FLERR,
                         "{0}: the factor v_{1} may vary, and the tables cannot follow it; give a "
                         "number, such as ${{{1}}}",
                         this->command(), this->scalevars[this->scaleidx[m]]);
      return this->scaleval[m];
    }
    return 1;
  }

  void take_parts() {
    for (int m = 0; m < this->nstyles; m++) {
      if (dynamic_cast<PairGPP *>(this->styles[m]))
        this->error->all(FLERR, "{}: {} cannot be a part; name the stock style", this->command(),
                         this->keywords[m]);
      gpp::kind_of(this->lmp, this->command(), this->styles[m], this->keywords[m]);
      factor_of(m);
    }
    parts_restart = std::exchange(this->restartinfo, 1);
    this->hide_cold_values();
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
                         factor_of(m), this->atom->ntypes, cutoff_of);
    }
    std::stable_partition(found.begin(), found.end(),
                          [](const gpp::Part &part) { return part.longest_cutoff() > 0; });
    return found;
  }

  gpp_potential_source describe() override {
    return fitted ? surrogate.describe() : functions.describe(parts);
  }
  gpp_addition addition() override { return fitted ? surrogate.addition() : gpp_addition{}; }
  double addition_reach(double sigma) const override { return fitted ? surrogate.reach(sigma) : 0; }
  bool refit() override { return fitted && surrogate.renew(this->atoms()); }
};

} // namespace LAMMPS_NS

#endif
#endif
