#include "potentials/pair_any_gpp.h"
#include "host/names.h"

#include "error.h"

using namespace LAMMPS_NS;

void PairAnyGPP::add_names(LAMMPS *lmp) {
  Force::PairCreatorMap &creators = *lmp->force->pair_map;
  const Force::PairCreator any = [](LAMMPS *host) -> Pair * { return new PairAnyGPP(host); };
  std::vector<std::string> names;
  for (const auto &[name, creator] : creators)
    if (!utils::strmatch(name, "gpp$") && !utils::strmatch(name, "/opt$") &&
        !utils::strmatch(name, "/omp$"))
      names.push_back(name);
  for (const std::string &name : names) {
    if (!utils::strmatch(name, "^hybrid")) creators.emplace(name + "/gpp", any);
    const auto own = creators.find(name + "/gpp");
    if (own == creators.end()) continue;
    creators.emplace(name + "/opt/gpp", own->second);
    creators.emplace(name + "/omp/gpp", own->second);
  }
}

// As for a stock style, the same name again keeps the coefficients and what pair_modify has set.
void PairAnyGPP::make_parts(Words words) {
  const std::string own = force->pair_style;
  if (own != "gpp") words.insert(words.begin(), own);
  if (words.empty())
    error->all(FLERR, "Pair_style gpp needs a stock style; write: pair_style gpp STYLE ARGUMENTS");
  if (utils::strmatch(words[0], "^hybrid"))
    error->all(FLERR, "Pair_style gpp cannot hold {0}; use pair_style {0}/gpp",
               gpp::plain_name(lmp, words[0]));
  // Some styles have a keyword zero.
  for (std::size_t n = 1; n < words.size() && own == "gpp"; n++)
    if (words[n] != "zero" && force->pair_map->count(words[n]))
      error->all(FLERR, "{} takes one stock style, but got {} too; use hybrid/gpp", command(),
                 words[n]);
  const std::string name = name_if_style(words[0]);
  int suffix_used = 0;
  if (nstyles == 0 || name != keywords[0]) {
    Pair *part = force->new_pair(name, 0, suffix_used);
    if (!part) error->all(FLERR, "{} needs a potential, and {} is none", command(), name);
    hold(part, name);
  }
  styles[0]->settings(static_cast<int>(words.size()) - 1, pointers_to(words).data() + 1);
  flags();
}

void PairAnyGPP::adopt(Pair *stock, const std::string &name) {
  gpp::kind_of(lmp, "Suffix gpp", stock, name);
  hold(stock, name);
  take_parts();
}

Pair *PairAnyGPP::release() {
  if (nstyles == 0) return nullptr;
  styles[0]->trim_flag = trim_flag;
  return std::exchange(styles[0], nullptr);
}

PairAnyGPP::Words PairAnyGPP::name_part_in_coefficients(Words words) {
  if (words.size() >= 2) words.insert(words.begin() + 2, keywords[0]);
  return words;
}

void PairAnyGPP::init_style() {
  writedata = styles[0]->writedata;
  PairHybridGPP::init_style();
}

// Unlike a hybrid, a single style keeps its coefficients in the file.
void PairAnyGPP::write_parts(FILE *file) {
  const std::string name = keywords[0];
  gpp::write_record(lmp, file, std::vector<char>(name.begin(), name.end()));
  styles[0]->write_restart(file);
}

void PairAnyGPP::read_parts(FILE *file, bool ours) {
  std::string name = gpp::plain_name(lmp, force->pair_style);
  if (ours) {
    const std::vector<char> saved = gpp::read_record<char>(lmp, command(), file);
    name.assign(saved.begin(), saved.end());
  }
  int suffix_used = 0;
  Pair *part = force->new_pair(name, 0, suffix_used);
  if (!part) error->all(FLERR, "{}: the restart file is damaged; use an earlier one", command());
  part->read_restart(file);
  hold(part, name);
}

// Makes this the only part, with the coefficients that it has.
void PairAnyGPP::hold(Pair *part, const std::string &name) {
  if (nstyles == 0) {
    styles = new Pair *[1] {};
    keywords = new char *[1] {};
    multiple = new int[1]{0};
    compute_tally = new int[1]{1};
    cutmax_style = new double[1]{0};
    special_lj = new double *[1] {};
    special_coul = new double *[1] {};
    nstyles = 1;
  }
  delete std::exchange(styles[0], part);
  gpp::set_name(keywords[0], name);
  flags();
  tail_flag = part->tail_flag;
  if (!allocated && part->allocated) allocate();
  for (int i = 1; i <= atom->ntypes && allocated; i++)
    for (int j = i; j <= atom->ntypes; j++) {
      setflag[i][j] = nmap[i][j] = part->allocated && part->setflag[i][j];
      map[i][j][0] = 0;
    }
}
