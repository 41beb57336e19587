#ifdef ATOM_CLASS
// clang-format off
AtomStyle(gpp,AtomVecGPP);
AtomStyle(atomic/gpp,AtomVecFromStock<0>);
AtomStyle(charge/gpp,AtomVecFromStock<1>);
AtomStyle(bond/gpp,AtomVecFromStock<2>);
AtomStyle(angle/gpp,AtomVecFromStock<3>);
AtomStyle(molecular/gpp,AtomVecFromStock<4>);
AtomStyle(full/gpp,AtomVecFromStock<5>);
// clang-format on
#else

#ifndef LMP_ATOM_VEC_GPP_H
#define LMP_ATOM_VEC_GPP_H

#include "host/core.h"

#include "atom.h"
#include "atom_vec.h"

#include <array>
#include <memory>

namespace LAMMPS_NS {

// Adds packets to a stock atom style, which it holds.
class AtomVecGPP : public AtomVec {
public:
  static constexpr std::array<const char *, 6> STOCK_STYLES = {"atomic", "charge",    "bond",
                                                               "angle",  "molecular", "full"};

  explicit AtomVecGPP(LAMMPS *lmp) : AtomVecGPP(lmp, make_stock(lmp, "atomic"), "gpp") {}
  AtomVecGPP(LAMMPS *lmp, AtomVec *stock, const std::string &name);

  // The current atom style, or an error in the name of `command` if it is another. Under the suffix
  // it first takes the place of a stock one.
  static AtomVecGPP *required_by(LAMMPS *lmp, const std::string &command);

  // Whether required_by would pass under the suffix.
  static bool can_hold_packets(const Atom *atom);

  // The current atom style, once required_by has passed.
  static AtomVecGPP *of(const Atom *atom) { return static_cast<AtomVecGPP *>(atom->avec); }

  // The first makes a GPP style of this name the atom style, around the present stock one. The
  // second gives that its place again, and deletes this. The atoms stay, without a thermal state.
  static void wrap_stock(LAMMPS *lmp, const std::string &name);
  void unwrap();

  // Without packets, ghosts and restart files are those of the stock style. That is for MD.
  void show_packets(bool shown);
  bool shows_packets() const { return is_shown; }
  // The package's computes then wait, as long as nothing reads them.
  static bool is_in_md(const Atom *atom) {
    const auto *style = dynamic_cast<AtomVecGPP *>(atom->avec);
    return style && !style->is_shown;
  }

  bool is_quantum() const { return quantum; }
  void set_quantum(bool wished);
  // Whether the statistics have changed since the widths were found, and since gpp/set gave any.
  bool has_foreign_widths = false, has_given_widths = false;

  // Valid until atoms are added or exchanged.
  gpp_packets packets() const;
  int *held() const; // packets().held, for loops over atoms: it binds no other field

  // The first gives all sites occupancies, which are pure at first, unless they have them. The
  // second takes them away. Both are for between runs.
  void add_occupancies(const std::string &command);
  void drop_occupancies() { set_species(0); }
  void check_occupancies(const std::string &command) const; // refuses where there can be none
  bool has_occupancies() const { return species > 0; }

  void process_args(int narg, char **arg) override;
  void init() override;
  void grow_pointers() override { stock->grow_pointers(); }
  void create_atom_post(int i) override;
  void pack_restart_pre(int i) override { stock->pack_restart_pre(i); }
  void pack_restart_post(int i) override { stock->pack_restart_post(i); }
  void data_atom_post(int i) override;
  int unpack_restart(double *buffer) override;
  void unpack_restart_init(int i) override;
  void pack_data(double **buffer) override;
  int property_atom(const std::string &wanted) override;
  void pack_property_atom(int index, double *buffer, int stride, int groupbit) override;

  const std::string name;
  const bool thermal_columns; // in data files
  // Whether the packets come from the suffix, so that MD starts from a draw once that is off.
  bool follows_suffix;
  int read_format = 0; // of the restart file that named this style; 0 for one from MD

protected:
  static AtomVec *make_stock(LAMMPS *lmp, const std::string &name);

private:
  std::unique_ptr<AtomVec> stock;
  bool is_shown = true;
  int species = 0;
  const gpp_quantum *quantum = nullptr;
  // By field, as LAMMPS keeps it: the values, or pointers to rows for a field by species.
  std::array<void *, GPP_FIELD_COUNT> arrays{};

  void set_species(int count);
  void install_sites() const;
  void register_fields();
  void list_fields();
  void stamp_format();
  void reset(int i, unsigned with, unsigned without) const;
  void check_model() const;
};

template <int index> class AtomVecFromStock : public AtomVecGPP {
public:
  explicit AtomVecFromStock(LAMMPS *lmp)
      : AtomVecGPP(lmp, make_stock(lmp, STOCK_STYLES[index]),
                   STOCK_STYLES[index] + std::string("/gpp")) {}
};

namespace gpp {
inline bool has_occupancies(const Atom *atom) {
  const auto *style = dynamic_cast<AtomVecGPP *>(atom->avec);
  return style && style->has_occupancies();
}

// The owned atoms' packets, once AtomVecGPP::required_by has passed.
inline gpp_packets packets_of(const Atom *atom) { return AtomVecGPP::of(atom)->packets(); }
} // namespace gpp

} // namespace LAMMPS_NS

#endif
#endif
