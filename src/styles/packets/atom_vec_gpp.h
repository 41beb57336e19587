#ifdef ATOM_CLASS
// clang-format off
AtomStyle(gpp,AtomVecGPP);
AtomStyle(atomic/gpp,AtomVecAtomicGPP);
// clang-format on
#else

#ifndef LMP_ATOM_VEC_GPP_H
#define LMP_ATOM_VEC_GPP_H

#include "host/core.h"

#include "atom.h"
#include "atom_vec.h"

namespace LAMMPS_NS {

class AtomVecGPP : public AtomVec {
public:
  explicit AtomVecGPP(LAMMPS *lmp, bool thermal_columns = true);

  // The current atom style, or an error in the name of `command` if it is another. Under the suffix
  // it first takes the place of atom_style atomic.
  static AtomVecGPP *required_by(LAMMPS *lmp, const std::string &command);

  // The current atom style, once required_by has passed.
  static AtomVecGPP *of(const Atom *atom) { return static_cast<AtomVecGPP *>(atom->avec); }

  // Makes `style` the atom style, under `name`. The atoms stay, and lose any thermal state.
  static void change_style(LAMMPS *lmp, AtomVec *style, const std::string &name);

  // Valid until atoms are added or exchanged.
  gpp_packets packets() const;

  void process_args(int narg, char **arg) override;
  void init() override;
  void create_atom_post(int i) override { unpack_restart_init(i); }
  void data_atom_post(int i) override;
  int unpack_restart(double *buffer) override;
  void unpack_restart_init(int i) override;
  void pack_data(double **buffer) override;
  int property_atom(const std::string &name) override;
  void pack_property_atom(int index, double *buffer, int stride, int groupbit) override;

  double *energy_slope = nullptr; // the pair style's derivative of <V> by Σ
  int *held = nullptr;            // see FixGPPMD
  int *resolved = nullptr;        // as gpp_qc_view's
  const bool thermal_columns;
  int read_format = 0; // of the restart file that named this style; 0 for one from MD

private:
  double *sigma = nullptr, *temperature = nullptr, *beta = nullptr, *weight = nullptr;
  double *harmonic = nullptr, *anharmonic = nullptr, *extra_mass = nullptr, *log_mass = nullptr;
  int *closure = nullptr;
};

class AtomVecAtomicGPP : public AtomVecGPP {
public:
  explicit AtomVecAtomicGPP(LAMMPS *lmp) : AtomVecGPP(lmp, false) {}
};

namespace gpp {
// The owned atoms' packets, once AtomVecGPP::required_by has passed.
inline gpp_packets packets_of(const Atom *atom) { return AtomVecGPP::of(atom)->packets(); }
} // namespace gpp

} // namespace LAMMPS_NS

#endif
#endif
