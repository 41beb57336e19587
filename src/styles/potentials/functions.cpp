#include "potentials/functions.h"

#include "host/fix_gpp_log.h"

#include "pair_eam_he.h"
#include "pair_table.h"

using namespace LAMMPS_NS;

namespace {

// More than the last rows of a table, whose energies often drop to zero.
constexpr double WIDE_MISMATCH = 0.1;

gpp_spline view(double **rows, int count, double inverse_step, double linear_from = INFINITY) {
  return {reinterpret_cast<const double(*)[7]>(rows[0]), count, inverse_step, linear_from, 0};
}

struct TableInsides : PairTable {
  static double inner_cutoff(const Pair *style, int i, int j) {
    const auto *table = dynamic_cast<const PairTable *>(style);
    if (!table) return 0;
    const int index = (table->*(&TableInsides::tabindex))[i][j];
    return (1 + 1e-12) * std::sqrt((table->*(&TableInsides::tables))[index].innersq);
  }
};

// That style takes its second piece for the first too, and a straight line below.
void begin_as_eam_he(std::vector<std::array<double, 7>> &rows, gpp_spline &spline) {
  const std::array<double, 7> c = rows[2];
  const double value = c[6] - c[5] + c[4] - c[3], rise = c[5] - 2 * c[4] + 3 * c[3],
               slope = c[2] - c[1] + c[0];
  rows[0] = {0, 0, slope, 0, 0, rise, value - rise};
  rows[1] = {c[0], c[1] - 2 * c[0], slope, c[3], c[4] - 3 * c[3], rise, value};
  rows.insert(rows.begin(), rows[0]);
  spline.count++;
  spline.start -= 1 / spline.inverse_step;
}

bool embeds(const gpp::Part &part, int type) {
  return part.kind == gpp::Part::EMBEDDED && part.acts_on(type);
}

} // namespace

bool gpp::Functions::can_sum(const std::vector<Part> &parts) {
  for (const Part &part : parts) {
    if (part.kind == Part::OTHER) return false;
    for (int type = 1; type <= part.types; type++)
      if (std::count_if(parts.begin(), parts.end(),
                        [&](const Part &own) { return embeds(own, type); }) > 1)
        return false;
  }
  return true;
}

gpp_radial gpp::Functions::pair_function(const Part &part, int i, int j) {
  if (part.kind == Part::EMBEDDED) {
    const auto *eam = dynamic_cast<PairEAM *>(part.style);
    double **rows = eam->z2r_spline[eam->type2z2r[i][j]];
    return {gpp_spline_over_r, &(splines[rows] = view(rows, eam->nr, eam->rdr)), 0,
            part.cutoff(i, j)};
  }
  const auto sample = [](const void *data, double r) -> gpp_sample {
    const auto *types = static_cast<const TypePair *>(data);
    double force_over_r = 0;
    const double energy = types->style->single(0, 0, types->i, types->j, r * r, 0, 1, force_over_r);
    return {energy, -force_over_r * r};
  };
  const gpp_radial function = {sample, &type_pairs.emplace_back(TypePair{part.style, i, j}),
                               TableInsides::inner_cutoff(part.style, i, j), part.cutoff(i, j)};
  return dynamic_cast<PairTable *>(part.style)
             ? gpp_force_integral_make(&integrals.emplace_back(), &function)
             : function;
}

gpp_radial gpp::Functions::density_function(const Part &part, int i, int j) {
  const auto *eam = dynamic_cast<PairEAM *>(part.style);
  double **rows = eam->rhor_spline[eam->type2rhor[j][i]];
  return {gpp_spline_at, &(splines[rows] = view(rows, eam->nr, eam->rdr)), 0, part.cutoff(i, j)};
}

gpp_spline gpp::Functions::embedding_function(const std::vector<Part> &parts, int i) {
  constexpr std::size_t rows_of_zero = 3;
  const auto part =
      std::find_if(parts.begin(), parts.end(), [&](const Part &own) { return embeds(own, i); });
  gpp_spline spline = {nullptr, rows_of_zero - 1, 1, INFINITY, 0};
  auto &rows = embedding_rows.emplace_back(rows_of_zero);
  if (part != parts.end()) {
    const auto *eam = dynamic_cast<PairEAM *>(part->style);
    spline = view(eam->frho_spline[eam->type2frho[i]], eam->nrho, eam->rdrho, eam->rhomax);
    const bool takes_negative = dynamic_cast<const PairEAMHE *>(eam);
    if (part->factor == 1 && !takes_negative) return spline;
    rows.resize(spline.count + 1);
    for (int m = 1; m <= spline.count; m++)
      for (int c = 0; c < 7; c++) rows[m][c] = part->factor * spline.rows[m][c];
    if (takes_negative) {
      spline.start = eam->rhomax - (eam->nrho - 1) * eam->drho;
      begin_as_eam_he(rows, spline);
    }
  }
  spline.rows = reinterpret_cast<const double(*)[7]>(rows.data());
  return spline;
}

// Equal sums are one function, and so share a table.
gpp_radial gpp::Functions::sum(const Summands &summands, double cutoff_if_empty) {
  const auto are_equal = [](const gpp_summand &a, const gpp_summand &b) {
    return a.function.data == b.function.data && a.factor == b.factor;
  };
  for (const auto &[known, whole] : sums)
    if (std::equal(known.begin(), known.end(), summands.begin(), summands.end(), are_equal))
      return gpp_sum_function(&whole, cutoff_if_empty);
  auto &[kept, whole] = sums.emplace_back(summands, gpp_sum{});
  whole = {static_cast<int>(kept.size()), kept.data()};
  return gpp_sum_function(&whole, cutoff_if_empty);
}

gpp_potential_source gpp::Functions::describe(LAMMPS *lmp, const std::vector<Part> &parts) {
  *this = {};
  const int types = parts.at(0).types;
  const bool embedded = std::any_of(parts.begin(), parts.end(),
                                    [](const Part &part) { return part.kind == Part::EMBEDDED; });
  const double some_cutoff = parts[0].longest_cutoff();
  for (int i = 1; i <= types; i++) {
    if (embedded) embedding.push_back(embedding_function(parts, i));
    for (int j = 1; j <= types; j++) {
      Summands energies, densities;
      for (const Part &part : parts) {
        if (part.cutoff(i, j) == 0) continue;
        if (i <= j) energies.push_back({pair_function(part, i, j), part.factor});
        if (part.kind == Part::EMBEDDED) densities.push_back({density_function(part, i, j), 1});
      }
      // A sum also cuts a density off, within a longer pair function.
      const bool alone = energies.size() == 1 && energies[0].factor == 1;
      pair.push_back(i > j   ? pair[(j - 1) * types + i - 1]
                     : alone ? energies[0].function
                             : sum(energies, some_cutoff));
      density.push_back(parts.size() == 1 && !densities.empty() ? densities[0].function
                                                                : sum(densities, some_cutoff));
    }
  }
  for (const gpp_force_integral &integral : integrals)
    if (integral.mismatch > WIDE_MISMATCH)
      warn_once(lmp,
                fmt::format("Pair_style table: the energies do not fit the forces in {:.0f} % of "
                            "the range. As in MD the forces count, but pe is then their integral; "
                            "mend the table, or give it more rows",
                            100 * integral.mismatch),
                "table mismatch");
  return {types,
          pair.data(),
          embedded ? density.data() : nullptr,
          embedded ? embedding.data() : nullptr,
          {}};
}
