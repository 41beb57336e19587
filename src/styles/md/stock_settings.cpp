#include "md/stock_settings.h"

#include "host/lookup.h"

#include "EXTRA-FIX/fix_temp_csld.h"
#include "EXTRA-FIX/fix_temp_csvr.h"
#include "atom.h"
#include "compute_pressure.h"
#include "domain.h"
#include "error.h"
#include "fix_langevin.h"
#include "fix_nh.h"
#include "fix_nve_limit.h"
#include "fix_press_berendsen.h"
#include "fix_temp_berendsen.h"
#include "fix_temp_rescale.h"
#include "group.h"
#include "modify.h"
#include "update.h"

#include <algorithm>

using namespace LAMMPS_NS;

namespace {

struct Ramp {
  double start, stop, period;
  const char *variable, *thermometer; // may be NULL
};

// Some of these members are private; see host/computes.cpp for the means.
Ramp ramp_of(const FixLangevin &fix);
Ramp ramp_of(const FixTempBerendsen &fix);
Ramp ramp_of(const FixTempCSLD &fix);
Ramp ramp_of(const FixTempCSVR &fix);
template <class Stock, double Stock::*start, double Stock::*stop, double Stock::*period,
          char *Stock::*variable, char *Stock::*thermometer>
struct RampReader {
  friend Ramp ramp_of(const Stock &fix) {
    return {fix.*start, fix.*stop, fix.*period, fix.*variable, fix.*thermometer};
  }
};
// NOLINTBEGIN(bugprone-macro-parentheses)
#define GPP_READ_RAMP(Stock)                                                                       \
  template struct RampReader<Stock, &Stock::t_start, &Stock::t_stop, &Stock::t_period,             \
                             &Stock::tstr, &Stock::id_temp>
// NOLINTEND(bugprone-macro-parentheses)
GPP_READ_RAMP(FixLangevin);
GPP_READ_RAMP(FixTempBerendsen);
GPP_READ_RAMP(FixTempCSLD);
GPP_READ_RAMP(FixTempCSVR);

// Fills in the settings of one fix.
struct Reading {
  LAMMPS *lmp;
  std::string command;
  gpp::StockSettings settings;

  // The energy relaxes at `speed` over the period.
  gpp::Thermostat &set_thermostat(const Ramp &ramp, double speed) {
    const auto value = [&](const std::string &text) {
      return gpp::Value(lmp, command + " temperature", text, gpp::Value::NOT_NEGATIVE);
    };
    const auto start = std::make_shared<gpp::Value>(
        value(ramp.variable ? std::string("v_") + ramp.variable : fmt::format("{}", ramp.start)));
    if (ramp.thermometer) settings.thermometer_id = ramp.thermometer;
    return settings.thermostat.emplace(
        gpp::Thermostat{start, value(fmt::format("{}", ramp.stop)).constant(),
                        std::vector<double>(lmp->atom->ntypes + 1, speed / ramp.period), 0});
  }

  // From the members that both kinds of stock barostat have.
  template <std::size_t count>
  gpp::Barostat &set_barostat(const int (&flags)[count], const double *start, const double *stop,
                              int coupling, const char *gauge) {
    gpp::Barostat &own = settings.barostat.emplace(gpp::Barostat{{}, {}, {}, 1, gauge, {}});
    std::copy_n(flags, count, own.box.controls);
    for (std::size_t c = 0; c < count; c++) {
      own.start[c] = flags[c] ? start[c] : 0;
      own.stop[c] = flags[c] ? stop[c] : 0;
    }
    // By the stock numbers for none, xyz, xy, yz and xz.
    const std::array<std::string, 5> coupled = {"", "xyz", "xy", "yz", "xz"};
    for (const char axis : coupled.at(coupling)) own.box.couples[axis - 'x'] = true;
    return own;
  }
};

struct NoseHoover : FixNH {
  using Own = NoseHoover;
  static void read(const FixNH &fix, Reading &reading) {
    if (fix.*(&Own::tstat_flag))
      reading.set_thermostat({fix.*(&Own::t_start), fix.*(&Own::t_stop), 1, nullptr, nullptr},
                             INFINITY);
    reading.settings.thermometer_id = fix.*(&Own::id_temp);
    if (!(fix.*(&Own::pstat_flag))) return;
    gpp::Barostat &own =
        reading.set_barostat(fix.*(&Own::p_flag), fix.*(&Own::p_start), fix.*(&Own::p_stop),
                             fix.*(&Own::pcouple), fix.*(&Own::id_press));
    own.box.scales[0] = fix.*(&Own::scaleyz);
    own.box.scales[1] = fix.*(&Own::scalexz);
    own.box.scales[2] = fix.*(&Own::scalexy);
    std::copy_n(fix.*(&Own::fixedpoint), 3, own.box.fixed_point);
    if (!(fix.*(&Own::allremap)))
      own.dilated_group =
          reading.lmp->group
              ->bitmask[gpp::find_group(reading.lmp, reading.command, fix.*(&Own::id_dilate))];
    if (!(fix.*(&Own::deviatoric_flag)) || fix.*(&Own::nreset_h0) > 0 || fix.*(&Own::vol0) == 0)
      return;
    gpp_reference_cell &cell = own.reference.emplace(gpp_reference_cell{});
    cell.volume = fix.*(&Own::vol0);
    std::copy_n(fix.*(&Own::h0_inv), reading.lmp->domain->triclinic ? 6 : 3, cell.inverse);
  }
  static void set_reference(FixNH &fix, const Domain *domain) {
    if (!(fix.*(&Own::pstat_flag)) || fix.*(&Own::vol0) != 0) return;
    fix.*(&Own::vol0) = domain->xprd * domain->yprd * domain->zprd;
    std::copy_n(domain->h_inv, 6, fix.*(&Own::h0_inv));
  }
};

struct PressBerendsen : FixPressBerendsen {
  using Own = PressBerendsen;
  static void read(const FixPressBerendsen &fix, Reading &reading) {
    gpp::Barostat &own =
        reading.set_barostat(fix.*(&Own::p_flag), fix.*(&Own::p_start), fix.*(&Own::p_stop),
                             fix.*(&Own::pcouple), fix.*(&Own::id_press));
    const Domain *domain = reading.lmp->domain;
    for (int c = 0; c < 3; c++) own.box.fixed_point[c] = (domain->boxlo[c] + domain->boxhi[c]) / 2;
    if (!(fix.*(&Own::allremap))) own.dilated_group = fix.groupbit;
  }
};

struct Langevin : FixLangevin {
  static void read(const FixLangevin &fix, Reading &reading) {
    if (fix.*(&Langevin::oflag) || fix.*(&Langevin::ascale) != 0)
      reading.lmp->error->all(
          FLERR, "{}: omega and angmom need atoms that can turn, which packets cannot; remove them",
          reading.command);
    std::vector<double> &rates = reading.set_thermostat(ramp_of(fix), 2).rates;
    for (std::size_t type = 1; type < rates.size(); type++)
      rates[type] /= (fix.*(&Langevin::ratio))[type];
  }
};

struct Rescale : FixTempRescale {
  using Own = Rescale;
  static void read(const FixTempRescale &fix, Reading &reading) {
    const double fraction = fix.*(&Own::fraction);
    if (!(fraction > 0))
      reading.lmp->error->all(FLERR, "{}: a fraction of {} sets no temperature; raise it",
                              reading.command, fraction);
    const Ramp ramp = {fix.*(&Own::t_start), fix.*(&Own::t_stop),
                       fix.nevery * reading.lmp->update->dt, fix.*(&Own::tstr),
                       fix.*(&Own::id_temp)};
    // The rate that leaves the same mean deviation under a steady loss.
    reading.set_thermostat(ramp, 1 / (1 / fraction - 0.5)).window = fix.*(&Own::t_window);
  }
};

struct Limit : FixNVELimit {
  static double of(const FixNVELimit &fix) { return fix.*(&Limit::xlimit); }
};

struct Pressure : ComputePressure {
  static gpp::Gauge read(const ComputePressure &compute, const Modify *modify) {
    const bool kinetic = compute.*(&Pressure::keflag);
    return {compute.*(&Pressure::pairflag) != 0, compute.*(&Pressure::fixflag) != 0,
            kinetic ? modify->get_compute_by_id(compute.*(&Pressure::id_temp)) : nullptr};
  }
};

} // namespace

gpp::StockSettings gpp::settings_of(LAMMPS *lmp, const std::string &command, const Fix *stock) {
  Reading reading = {lmp, command, {}};
  const double speed = utils::strmatch(stock->style, "^temp/csld") ? 2 : 1;
  if (const auto *chain = dynamic_cast<const FixNH *>(stock)) NoseHoover::read(*chain, reading);
  else if (const auto *box = dynamic_cast<const FixPressBerendsen *>(stock))
    PressBerendsen::read(*box, reading);
  else if (const auto *noise = dynamic_cast<const FixLangevin *>(stock))
    Langevin::read(*noise, reading);
  else if (const auto *rescale = dynamic_cast<const FixTempRescale *>(stock))
    Rescale::read(*rescale, reading);
  else if (const auto *limit = dynamic_cast<const FixNVELimit *>(stock))
    reading.settings.move_limit = Limit::of(*limit);
  else if (const auto *berendsen = dynamic_cast<const FixTempBerendsen *>(stock))
    reading.set_thermostat(ramp_of(*berendsen), speed);
  // The host may lack these two classes, and so their type information.
  else if (utils::strmatch(stock->style, "^temp/csld"))
    reading.set_thermostat(ramp_of(*static_cast<const FixTempCSLD *>(stock)), speed);
  else if (utils::strmatch(stock->style, "^temp/csvr"))
    reading.set_thermostat(ramp_of(*static_cast<const FixTempCSVR *>(stock)), speed);
  return reading.settings;
}

void gpp::set_reference_cell(const Domain *domain, Fix *stock) {
  if (auto *chain = dynamic_cast<FixNH *>(stock)) NoseHoover::set_reference(*chain, domain);
}

std::optional<gpp::Gauge> gpp::gauge_of(const Modify *modify, const std::string &id) {
  const auto *compute = dynamic_cast<ComputePressure *>(modify->get_compute_by_id(id));
  if (!compute) return {};
  return Pressure::read(*compute, modify);
}
