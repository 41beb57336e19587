#include "potentials/pair_any_gpp.h"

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

PairAnyGPP::Words PairAnyGPP::name_parts(Words words) {
  const std::string own = force->pair_style;
  if (own != "gpp") words.insert(words.begin(), own);
  if (words.empty())
    error->all(FLERR, "Pair_style gpp needs a stock style; write: pair_style gpp STYLE ARGUMENTS");
  if (utils::strmatch(words[0], "^hybrid"))
    error->all(FLERR, "Pair_style gpp cannot hold {0}; use pair_style {0}/gpp",
               gpp::plain_name(lmp, words[0]));
  return words;
}

PairAnyGPP::Words PairAnyGPP::name_part_in_coefficients(Words words) {
  if (words.size() >= 2) words.insert(words.begin() + 2, keywords[0]);
  return words;
}

void PairAnyGPP::init_style() {
  if (nstyles > 1)
    error->all(FLERR, "{} takes one stock style, but got {} too; use hybrid/gpp", command(),
               keywords[1]);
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
  styles = new Pair *[1] { part };
  keywords = new char *[1] { utils::strdup(name) };
  multiple = new int[1]{0};
  compute_tally = new int[1]{1};
  cutmax_style = new double[1]{0};
  special_lj = new double *[1] {};
  special_coul = new double *[1] {};
  nstyles = 1;
  part->read_restart(file);
  flags();
  tail_flag = part->tail_flag;
  allocate();
  for (int i = 1; i <= atom->ntypes && part->allocated; i++)
    for (int j = i; j <= atom->ntypes; j++) {
      setflag[i][j] = nmap[i][j] = part->setflag[i][j];
      map[i][j][0] = 0;
    }
}
