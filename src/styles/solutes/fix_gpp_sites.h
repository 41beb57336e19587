#ifdef FIX_CLASS
// clang-format off
FixStyle(GPP/SITES,FixGPPSites);
// clang-format on
#else

#ifndef LMP_FIX_GPP_SITES_H
#define LMP_FIX_GPP_SITES_H

#include "packets/participant.h"

#include "fix.h"

namespace LAMMPS_NS {

// The internal fix for sites with occupancies. It refuses what cannot take them, settles those that
// are almost empty, lets each fix gpp/mix take its steps, and serves their section of a data file.
class FixGPPSites : public Fix, public gpp::Participant {
public:
  static constexpr const char *SECTION = "Occupancies";

  FixGPPSites(LAMMPS *lmp, int narg, char **arg) : Fix(lmp, narg, arg) {}
  int setmask() override { return FixConst::POST_RUN; }
  void init() override;
  void post_run() override;

  void close(const gpp_packets &packets) override;
  bool equilibrate(const gpp::Relaxation &relaxation) override;
  void diagnose() override;

  // These are in fix_gpp_sites_data.cpp.
  bigint read_data_skip_lines(char * /*keyword*/) override { return -1; }
  void read_data_section(char *keyword, int count, char *lines, tagint id_offset) override;
  void write_data_section_size(int section, int &rows, int &columns) override;
  void write_data_section_pack(int section, double **rows) override;
  void write_data_section_keyword(int section, FILE *file) override;
  void write_data_section(int section, FILE *file, int count, double **rows, int first) override;

private:
  int settling_steps = 0; // in this relaxation

  void refuse_obstacles() const;
  void refuse_loads(const gpp_result &result) const;
  bool settle(const gpp::Relaxation &relaxation);
};

} // namespace LAMMPS_NS

#endif
#endif
