// A pair style's keywords: from the script, in restart files, and against the rest of the run.
#include "pair/pair_gpp.h"

#include "host/about.h"
#include "host/errors.h"
#include "host/fix_gpp_log.h"
#include "host/keywords.h"
#include "host/lookup.h"
#include "host/value.h"
#include "packets/atom_vec_gpp.h"
#include "packets/participant.h"

#include "comm.h"
#include "error.h"
#include "pair.h"
#include "update.h"

#include <array>
#include <utility>

using namespace LAMMPS_NS;

namespace {

// The last version stands for quantum yes, so that classical files stay as they were.
constexpr int CLASSICAL_VERSION = 2, RESTART_VERSION = 3;

} // namespace

std::vector<char *> PairGPP::take_keywords(int narg, char **arg, bool has_parts) {
  gpp::cite(host);
  stale = true;
  wishes = {};
  if (gpp::suffix_is_on(host)) wishes.correlation = Wishes::FROM_SUFFIX;
  follows_suffix = gpp::comes_from_suffix(host);
  std::vector<std::pair<std::string, std::string>> kernels;
  for (const char *name : {"auto", "avx512", "avx2", "portable", "reference"})
    kernels.emplace_back(name, name);
  gpp::Keywords keywords(host, command() + ":");
  keywords
      .choice("average", wishes.rule, {{"convolution", GPP_CONVOLUTION}, {"stroud3", GPP_STROUD3}})
      .add("correlate",
           [this](const std::string &what, const std::string &value) {
             wishes.correlation = gpp::yes_or_no(host, what, value) ? Wishes::YES : Wishes::NO;
           })
      .flag("quantum", wishes.quantum)
      .choice("kernel", wishes.kernel, kernels)
      .choice(
          "precision", wishes.precision,
          {{"auto", GPP_AUTOMATIC}, {"single", GPP_ALWAYS_SINGLE}, {"double", GPP_ALWAYS_DOUBLE}});
  if (has_parts)
    keywords.choice("surrogate", wishes.surrogate, {{"yes", true}, {"auto", false}})
        .add("draws", [this](const std::string &what, const std::string &value) {
          wishes.draws = value == "auto" ? Wishes::AUTOMATIC
                         : value == "0"  ? 0
                                         : gpp::count(host, what, value, Wishes::MOST_DRAWS);
        });
  return keywords.take(narg, arg);
}

void PairGPP::write_keywords(FILE *file) const {
  const std::array<int, 3> saved = {wishes.quantum ? RESTART_VERSION : CLASSICAL_VERSION,
                                    wishes.rule, wishes.correlation};
  if (fwrite(saved.data(), sizeof saved, 1, file) != 1)
    host->error->one(FLERR, "{}: could not write the restart file: {}", command(),
                     utils::getsyserror());
}

bool PairGPP::reads_md_restart() const {
  const auto *atom_style = dynamic_cast<AtomVecGPP *>(host->atom->avec);
  return atom_style && atom_style->read_format == 0;
}

void PairGPP::read_keywords(FILE *file) {
  gpp::cite(host);
  wishes.correlation = gpp::suffix_is_on(host) ? Wishes::FROM_SUFFIX : Wishes::UNSET;
  follows_suffix = gpp::suffix_is_on(host);
  if (reads_md_restart()) return;
  const auto next = [&] {
    int value = 0;
    if (host->comm->me == 0)
      utils::sfread(FLERR, &value, sizeof value, 1, file, nullptr, host->error);
    MPI_Bcast(&value, 1, MPI_INT, 0, host->world);
    return value;
  };
  const int version = next();
  if (version < 1 || version > RESTART_VERSION)
    host->error->all(
        FLERR, "{}: the restart file has format {}, and this GPP reads up to {}; use a newer GPP",
        command(), version, RESTART_VERSION);
  wishes.quantum = version > CLASSICAL_VERSION;
  wishes.rule = next() == GPP_STROUD3 ? GPP_STROUD3 : GPP_CONVOLUTION;
  const int saved = version > 1 ? next() : Wishes::UNSET;
  if (saved == Wishes::NO || saved == Wishes::YES || saved == Wishes::FROM_SUFFIX)
    wishes.correlation = static_cast<Wishes::Correlation>(saved);
}

void PairGPP::settle_correlation() {
  const bool by_default = wishes.correlation == Wishes::FROM_SUFFIX ||
                          (wishes.correlation == Wishes::UNSET && gpp::suffix_is_on(host));
  const char *obstacle = wishes.rule == GPP_STROUD3              ? "average stroud3"
                         : gpp::joint_traits(host).moves_packets ? "fix gpp/dynamics"
                                                                 : nullptr;
  if (wishes.correlation == Wishes::YES && obstacle)
    host->error->all(FLERR,
                     "{}: correlate yes has no meaning with {}, which is for independent packets; "
                     "use correlate no",
                     command(), obstacle);
  if ((wishes.correlation == Wishes::YES || by_default) && !obstacle &&
      gpp::joint_traits(host).has_unlike_sites)
    host->error->all(FLERR,
                     "{}: correlate yes needs a mesh whose sites are all alike, as in fcc, bcc and "
                     "hcp; use correlate no, or all atoms",
                     command());
  correlates = (wishes.correlation == Wishes::YES || by_default) && !obstacle && !bare;
  if (by_default)
    gpp::say_once(
        host, obstacle ? fmt::format("correlate no, since {} is for independent packets", obstacle)
                       : "correlate yes, as is the default under the suffix");
  const gpp_packets packets = gpp::packets_of(host->atom);
  for (int i = 0; i < packets.count; i++)
    if (!correlates || gpp_packet_is_point(&packets, i)) gpp_packet_forget_terms(&packets, i);
}

void PairGPP::settle_statistics() {
  AtomVecGPP *atom_style = AtomVecGPP::of(host->atom);
  if (wishes.quantum && std::string(host->update->unit_style) == "lj")
    host->error->all(FLERR,
                     "{}: quantum yes needs Planck's constant, which units lj leave open; use "
                     "units metal or real",
                     command());
  if (wishes.quantum && gpp::joint_traits(host).moves_packets)
    host->error->all(
        FLERR,
        "{}: fix gpp/dynamics is classical; use quantum no, or a closure such as gpp/isentropic",
        command());
  if (wishes.quantum) host->atom->check_mass(FLERR);
  if (atom_style->is_quantum() && !wishes.quantum)
    gpp::say_once(host, "the packets were quantum ones, and are now classical, as the pair style "
                        "lacks quantum yes");
  atom_style->set_quantum(wishes.quantum);
  if (wishes.quantum && wishes.correlation == Wishes::UNSET && !gpp::suffix_is_on(host))
    gpp::warn_once(host, fmt::format("{}: with quantum yes, independent packets have a zero-point "
                                     "energy that is 5 % too high, and too little heat capacity "
                                     "when cold; add correlate yes, or correlate no to keep them",
                                     command()));
}
