#include "potentials/gpp_surrogate.h"

#include "host/computes.h"
#include "host/errors.h"
#include "host/files.h"
#include "host/keywords.h"
#include "host/value.h"
#include "potentials/surrogate.h"

#include "comm.h"
#include "domain.h"
#include "error.h"

#include <fstream>
#include <iterator>
#include <optional>

using namespace LAMMPS_NS;

namespace {

constexpr const char *COMMAND = "gpp/surrogate";
constexpr const char *FIRST_LINE = "# GPP surrogate", *LAST_WORD = "end";

} // namespace

struct GPPSurrogate::Wishes {
  std::string source, target;
  double coldest = 0, hottest = 0;
  bool refits = false;
  std::optional<bool> frozen;
  std::vector<double> types;
};

GPPSurrogate::Wishes GPPSurrogate::read_arguments(int narg, char **arg) const {
  Wishes wishes;
  wishes.types.resize(atom->ntypes);
  using Text = const std::string &;
  gpp::Keywords(lmp, COMMAND)
      .add("read", [&](Text /*what*/, Text path) { wishes.source = path; })
      .add("write", [&](Text /*what*/, Text path) { wishes.target = path; })
      .add("tmin", [&](Text what, Text value) { wishes.coldest = gpp::number(lmp, what, value); })
      .positive("tmax", wishes.hottest)
      .flag("refit", wishes.refits)
      .add("freeze",
           [&](Text what, Text value) { wishes.frozen = gpp::yes_or_no(lmp, what, value); })
      .add("types",
           [&](Text what, Text value) {
             if (value != "all") wishes.types[gpp::count(lmp, what, value, atom->ntypes) - 1] = 1;
             else wishes.types.assign(atom->ntypes, 1);
           })
      .read(narg, arg);
  if (wishes.coldest < 0 || wishes.coldest > wishes.hottest)
    error->all(FLERR, "{} tmin is {}; it needs a tmax, and must lie between 0 and that", COMMAND,
               wishes.coldest);
  wishes.refits = wishes.refits || wishes.hottest > 0;
  if (wishes.refits && !wishes.source.empty())
    error->all(FLERR, "{}: tmax and refit would replace the fit from {}; leave them out, or read",
               COMMAND, wishes.source);
  return wishes;
}

std::vector<double> GPPSurrogate::read_file(const std::string &path) const {
  std::vector<double> record;
  std::string fault;
  if (comm->me == 0) {
    std::ifstream file(path);
    if (!file) fault = fmt::format("{} could not read {}: {}", COMMAND, path, utils::getsyserror());
    std::string first(std::char_traits<char>::length(FIRST_LINE), ' '), last;
    file.read(first.data(), static_cast<std::streamsize>(first.size()));
    if (first == FIRST_LINE) record.assign(std::istream_iterator<double>(file), {});
    file.clear();
    if (!record.empty()) file >> last;
    if (fault.empty() && last != LAST_WORD)
      fault = fmt::format("{}: {} is no whole file of a surrogate; make one with {} write", COMMAND,
                          path, COMMAND);
  }
  gpp::raise_if_any(lmp, fault);
  int size = static_cast<int>(record.size());
  MPI_Bcast(&size, 1, MPI_INT, 0, world);
  record.resize(size);
  MPI_Bcast(record.data(), size, MPI_DOUBLE, 0, world);
  return record;
}

void GPPSurrogate::write_file(const std::string &path, const std::vector<double> &record) const {
  std::string text = fmt::format("{}\n", FIRST_LINE);
  for (const double value : record) text += fmt::format("{}\n", value);
  gpp::write_in_turn(lmp, COMMAND, path, false, [&](FILE *file) {
    if (comm->me == 0) (void)fprintf(file, "%s%s\n", text.c_str(), LAST_WORD);
  });
}

void GPPSurrogate::command(int narg, char **arg) {
  if (!domain->box_exist) error->all(FLERR, "{} needs atoms; create or read them first", COMMAND);
  PairGPP *pair = PairGPP::required_by(lmp, COMMAND);
  const Wishes wishes = read_arguments(narg, arg);
  gpp::initialise_quietly(lmp);
  gpp::Surrogate *surrogate = pair->find_surrogate();
  if (!surrogate)
    error->all(FLERR, "{}: pair style {} is averaged directly and needs no fit; leave it out",
               COMMAND, force->pair_style);
  if (!wishes.source.empty()) {
    surrogate->adopt(COMMAND, read_file(wishes.source));
    surrogate->freeze(true);
    pair->take_new_fit();
  }
  if (surrogate->fit(COMMAND, {force->boltz * wishes.coldest, force->boltz * wishes.hottest, 0},
                     wishes.refits, wishes.types))
    pair->take_new_fit();
  if (wishes.frozen) surrogate->freeze(*wishes.frozen);
  if (!wishes.target.empty()) write_file(wishes.target, surrogate->record());
}
