#include "qc/solid.h"

#include "host/overrides.h"

#include "domain.h"
#include "error.h"

#include <algorithm>
#include <array>

using namespace LAMMPS_NS;

namespace {

using Point = std::array<double, 3>;

bool is_compound(const Region *region) { return region->reglist != nullptr; }

// A simple region's body is closed and convex, whatever its side. Sites on its surface must stay in
// it, however they are rounded.
bool in_body(Region *region, const Point &x) {
  const auto holds = [region](const Point &at) {
    return (region->match(at[0], at[1], at[2]) != 0) == (region->interior != 0);
  };
  if (holds(x)) return true;
  const double slack = 1e-11 * (std::abs(x[0]) + std::abs(x[1]) + std::abs(x[2]) + region->xscale);
  for (int n = 0; n < 8; n++)
    if (holds({x[0] + (n & 1 ? slack : -slack), x[1] + (n & 2 ? slack : -slack),
               x[2] + (n & 4 ? slack : -slack)}))
      return true;
  return false;
}

gpp_cover cover_of_body(Region *region, const gpp_bounds &box) {
  Point centre{}, corner{};
  double radius = 0;
  for (int c = 0; c < 3; c++) {
    centre[c] = (box.low[c] + box.high[c]) / 2;
    radius = std::hypot(radius, box.high[c] - centre[c]);
  }
  const bool holds_centre = in_body(region, centre);
  if (radius == 0) return holds_centre ? GPP_INSIDE : GPP_OUTSIDE;
  for (int n = 0; n < 8; n++) {
    for (int c = 0; c < 3; c++) corner[c] = n >> c & 1 ? box.high[c] : box.low[c];
    if (in_body(region, corner) != holds_centre) return GPP_UNSURE;
  }
  if (holds_centre) return GPP_INSIDE;
  const gpp_bounds own = gpp::bounds_of(region);
  for (int c = 0; c < 3; c++)
    if (std::max(own.low[c] - box.high[c], box.low[c] - own.high[c]) > 1e-6 * radius)
      return GPP_OUTSIDE;
  // An ellipsoid misses some contacts near its cutoff.
  gpp::Overrides overrides;
  overrides.set(region->interior, 0);
  const double cutoff = (utils::strmatch(region->style, "^ellipsoid") ? 1.5 : 1.01) * radius;
  return region->surface(centre[0], centre[1], centre[2], cutoff) ? GPP_UNSURE : GPP_OUTSIDE;
}

gpp_cover cover(Region *region, const gpp_bounds &box) {
  const bool is_union = utils::strmatch(region->style, "^union");
  gpp_cover own = !is_compound(region) ? cover_of_body(region, box)
                  : is_union           ? GPP_OUTSIDE
                                       : GPP_INSIDE;
  for (int n = 0; is_compound(region) && n < region->nregion; n++) {
    const gpp_cover part = cover(region->reglist[n], box);
    own = is_union ? std::max(own, part) : std::min(own, part);
    if (own == (is_union ? GPP_INSIDE : GPP_OUTSIDE)) break;
  }
  return region->interior ? own : static_cast<gpp_cover>(GPP_INSIDE - own);
}

} // namespace

bool gpp::has_body(const Region *region) {
  if (!is_compound(region)) return !region->openflag;
  return !region->openflag && !region->moveflag && !region->rotateflag &&
         std::all_of(region->reglist, region->reglist + region->nregion, has_body);
}

gpp_solid gpp::solid_of(std::vector<Region *> &regions) {
  return {&regions, [](void *host, const gpp_bounds *box) {
            gpp_cover common = GPP_INSIDE;
            for (Region *region : *static_cast<std::vector<Region *> *>(host))
              if (common != GPP_OUTSIDE) common = std::min(common, cover(region, *box));
            return common;
          }};
}

Region *gpp::ready_region(LAMMPS *lmp, const std::string &command, const std::string &id) {
  Region *region = lmp->domain->get_region_by_id(id);
  if (!region) lmp->error->all(FLERR, "{}: there is no region {}; define it first", command, id);
  region->init();
  region->prematch();
  return region;
}

gpp_bounds gpp::bounds_of(const Region *region) {
  if (!region || !region->bboxflag || ((region->dynamic || region->varshape) && has_body(region)))
    return {{-INFINITY, -INFINITY, -INFINITY}, {INFINITY, INFINITY, INFINITY}};
  return {{region->extent_xlo, region->extent_ylo, region->extent_zlo},
          {region->extent_xhi, region->extent_yhi, region->extent_zhi}};
}
