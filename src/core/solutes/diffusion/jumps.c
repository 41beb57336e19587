#include "solutes/diffusion/jumps.h"

#include "solutes/diffusion/even_state.h"
#include "support/array.h"
#include "support/numbers.h"
#include "support/wide.h"

#include <string.h>

// A reservoir trades with its sites this many times as fast as atoms jump, which holds its chemical
// potential about that well. An instant trade would leave no substep short enough to follow it.
static const double RESERVOIR_SPEED = 1e6;
// Of an unknown's capacity, and of the exponent in a jump's rate. They keep products in range.
static const double LEAST_CAPACITY = 1e-60, LARGEST_EXPONENT = 100;

// A capacity is at least this part of that in the even state.
static const double OF_EVEN = 0.03;
// A jump downhill is at most e to this power as fast as in the bulk, since a barrier cannot fall
// below zero. The way back slows down to match.
static const double LARGEST_BIAS = 14;

static void sum_amounts(gpp_jumps *jumps, double amounts[GPP_COLUMNS]) {
  const gpp_diffuser *of = jumps->of;
  enum { SITES = GPP_COLUMNS, HEAT, SUMS };
  double sums[SUMS] = {0}, extremes[2] = {-INFINITY, 0};
  for (int i = 0; i < of->atoms.owned; i++) {
    if (!gpp_diffuses(of, i)) continue;
    for (int a = 0; a <= of->packets.species; a++) sums[a] += gpp_site_shares(&of->packets, i)[a];
    const double heat = gpp_packet_heat(&of->packets, i);
    sums[SITES]++;
    sums[HEAT] += heat;
    extremes[0] = gpp_max(extremes[0], -heat);
    extremes[1] = gpp_max(extremes[1], heat);
  }
  of->atoms.ranks.sum(of->atoms.ranks.context, sums, SUMS);
  of->atoms.ranks.max(of->atoms.ranks.context, extremes, 2);
  memcpy(amounts, sums, GPP_COLUMNS * sizeof *sums);
  jumps->is_isothermal = extremes[1] == -extremes[0];
  jumps->heat = jumps->is_isothermal ? extremes[1] : sums[HEAT] / gpp_max(sums[SITES], 1);
}

// The commonest species comes last, since the rounding of the others is lost in it. With reservoirs
// it must be an open one, so that each closed one is an unknown. Sets the amounts by place.
static void order_species(gpp_jumps *jumps, double amounts[GPP_COLUMNS]) {
  const gpp_diffuser *of = jumps->of;
  double all[GPP_COLUMNS];
  sum_amounts(jumps, all);
  unsigned open = 0, moving = 0;
  for (int n = 0; n < of->reservoir_count; n++)
    open |= 1U << of->reservoirs[n].type | 1U << GPP_VACANCY;
  int last = GPP_VACANCY;
  for (int a = 0; a <= of->packets.species; a++) {
    if (!(open >> a & 1) && !((a == GPP_VACANCY || of->types >> a & 1) && all[a] > 0)) continue;
    moving |= 1U << a;
    if ((!open || open >> a & 1) && all[a] > all[last]) last = a;
  }
  jumps->count = 0;
  for (int n = 0; n <= of->packets.species + 1 && moving >> GPP_VACANCY & 1; n++) {
    const int a = n <= of->packets.species ? n : last;
    if (n == last || !(moving >> a & 1)) continue;
    if (a == GPP_VACANCY) jumps->vacancy = jumps->count;
    amounts[jumps->count] = all[a];
    jumps->is_open[jumps->count] = open >> a & 1;
    jumps->species[jumps->count++] = a;
  }
}

// That which an atom of the type would have on the site, in kB.
static double entropy_of(const gpp_packets *packets, int i, int type) {
  const double mean_mass = log(packets->mass[packets->type[i]]) + packets->log_mass[i];
  return (gpp_packet_vibrational_entropy(packets, i) + gpp_packet_correlated_entropy(packets, i)) /
             packets->units.boltzmann +
         gpp_packet_entropy_by_mass(packets, i) * (log(packets->mass[type]) - mean_mass);
}

static void take_site(gpp_jumps *jumps, int i, const double *potentials) {
  const gpp_packets *packets = &jumps->of->packets;
  jumps->thermal[i][0] = gpp_packet_heat(packets, i);
  if (!jumps->is_isothermal)
    jumps->thermal[i][1] = entropy_of(packets, i, jumps->species[jumps->vacancy == 0]);
  for (int a = 0; a < jumps->count; a++) {
    const ptrdiff_t n = (ptrdiff_t)i * jumps->count + a;
    jumps->shares[n] = gpp_site_shares(packets, i)[jumps->species[a]];
    jumps->intercepts[n] = jumps->potentials[n] = potentials[jumps->species[a]];
  }
}

// Where a species has yet to arrive, its capacity follows the even state.
static double least_capacity(const gpp_jumps *jumps, int i, int a) {
  const double *even = gpp_jumps_row(jumps, jumps->even, i),
               *shares = gpp_jumps_row(jumps, jumps->shares, i);
  const int last = jumps->count - 1;
  const double expected =
      shares[a] < shares[last] ? even[a] * shares[last] : even[last] * shares[a];
  return gpp_max(OF_EVEN * expected, LEAST_CAPACITY);
}

// Between sites in balance, as fast links keep them, changes in proportion to the ideal mixture's
// capacity cause no flow.
void gpp_jumps_rescale(const gpp_jumps *jumps) {
  const gpp_balance *balance = &jumps->balance;
  const int width = balance->width;
  for (int i = 0; i < balance->owned; i++) {
    const double *shares = gpp_jumps_row(jumps, jumps->shares, i);
    for (ptrdiff_t a = 0, n = (ptrdiff_t)i * width; a < width; a++, n++)
      balance->capacity[n] =
          gpp_max(gpp_share_capacity(shares[a], shares[width]), jumps->least_capacity[n]);
  }
  balance->ranks.copy_to_ghosts(balance->ranks.context, balance->capacity, width, width);
}

gpp_status gpp_jumps_connect(gpp_jumps *jumps, const gpp_diffuser *diffuser,
                             const double *potentials, int stride, gpp_error *error) {
  const gpp_atoms *atoms = &diffuser->atoms;
  gpp_balance *balance = &jumps->balance;
  double amounts[GPP_COLUMNS] = {0};
  jumps->of = diffuser;

  order_species(jumps, amounts);
  GPP_TRY(gpp_links_connect(&balance->links, atoms, diffuser->mask, diffuser->bit, diffuser->cutoff,
                            error));
  GPP_TRY(GPP_ZEROS(jumps->outflows, diffuser->reservoir_count + 1, error));
  if (jumps->count < 2) return GPP_OK;
  balance->width = jumps->count - 1;
  balance->owned = atoms->owned;
  balance->total = atoms->total;
  balance->ranks = atoms->ranks;
  double **rows[] = {&jumps->intercepts, &jumps->shares, &jumps->potentials, &jumps->even};
  for (size_t n = 0; n < sizeof rows / sizeof *rows; n++)
    GPP_TRY(GPP_ZEROS(*rows[n], (size_t)atoms->total * (size_t)jumps->count + 1, error));
  GPP_TRY(GPP_ZEROS(jumps->stiffness, atoms->total + 1, error));
  GPP_TRY(GPP_ZEROS(jumps->thermal, atoms->total + 1, error));
  for (int i = 0; i < atoms->owned; i++)
    if (gpp_diffuses(diffuser, i)) take_site(jumps, i, potentials + (ptrdiff_t)i * stride);
  atoms->ranks.copy_to_ghosts(atoms->ranks.context, jumps->thermal[0], 2, 2);
  gpp_find_even_state(jumps, amounts, false);

  GPP_TRY(gpp_balance_clear(balance, error));
  GPP_TRY(gpp_balance_vector(balance, &jumps->least_capacity, error));
  GPP_TRY(gpp_balance_vector(balance, &jumps->source, error));
  const int width = balance->width;
  for (int i = 0; i < atoms->owned; i++) {
    for (int a = 0; a < width && gpp_diffuses(diffuser, i); a++)
      jumps->least_capacity[(ptrdiff_t)i * width + a] = least_capacity(jumps, i, a);
  }

  if (diffuser->reservoir_count > 0) gpp_find_even_state(jumps, amounts, true);
  return GPP_OK;
}

void gpp_jumps_stiffen(const gpp_jumps *jumps, int i, double stiffness) {
  for (ptrdiff_t a = 0, n = (ptrdiff_t)i * jumps->count; a < jumps->count; a++, n++)
    jumps->intercepts[n] -= stiffness * jumps->shares[n];
  jumps->stiffness[i] = stiffness;
}

static void share_state(const gpp_jumps *jumps) {
  const gpp_ranks *ranks = &jumps->balance.ranks;
  for (ptrdiff_t n = 0; n < (ptrdiff_t)jumps->balance.owned * jumps->count; n++)
    jumps->potentials[n] =
        jumps->intercepts[n] + jumps->stiffness[n / jumps->count] * jumps->shares[n];
  ranks->copy_to_ghosts(ranks->context, jumps->stiffness, 1, 1);
  ranks->copy_to_ghosts(ranks->context, jumps->shares, jumps->count, jumps->count);
  ranks->copy_to_ghosts(ranks->context, jumps->potentials, jumps->count, jumps->count);
}

static double rate_at(const gpp_jumps *jumps, int a, double heat) {
  const gpp_jump_rate *rate = &jumps->of->rates[jumps->species[a]];
  return rate->prefactor * exp(-rate->barrier / heat);
}

// What a type's flows over all links share.
typedef struct {
  int place;
  double rate;    // at the mean temperature
  double entropy; // over that of the first type
} jumper;

static jumper jumper_of(const gpp_jumps *jumps, int a) {
  const double *mass = jumps->of->packets.mass;
  return (jumper){a, rate_at(jumps, a, jumps->heat),
                  1.5 * log(mass[jumps->species[a]] / mass[jumps->species[jumps->vacancy == 0]])};
}

// The rates of a jump from j to i and back, and the flows that they give.
typedef struct {
  double inward_rate, outward_rate, inward, outward, heat;
} crossing;

// Both potentials are taken to the link's temperature, so that their arbitrary zero drives nothing.
GPP_INLINE crossing cross(const gpp_jumps *jumps, const jumper *type, gpp_link link) {
  const int a = type->place, v = jumps->vacancy;
  const double *at_i = gpp_jumps_row(jumps, jumps->potentials, link.i),
               *at_j = gpp_jumps_row(jumps, jumps->potentials, link.j);
  double drop = (at_j[a] - at_j[v]) - (at_i[a] - at_i[v]), heat = jumps->heat, rate = type->rate;
  if (!jumps->is_isothermal) {
    const double *i = jumps->thermal[link.i], *j = jumps->thermal[link.j];
    heat = (i[0] + j[0]) / 2;
    drop += ((i[1] + j[1]) / 2 + type->entropy) * (j[0] - i[0]);
    rate = rate_at(jumps, a, heat);
  }
  const double exponent = gpp_clamp(drop / (2 * heat), -LARGEST_EXPONENT, LARGEST_EXPONENT),
               bias = exp(exponent);
  if (fabs(exponent) > LARGEST_BIAS) rate *= exp(LARGEST_BIAS - fabs(exponent));
  const double *i = gpp_jumps_row(jumps, jumps->shares, link.i),
               *j = gpp_jumps_row(jumps, jumps->shares, link.j);
  const double inward = rate * bias, outward = rate / bias;
  return (crossing){inward, outward, inward * j[a] * i[v], outward * i[a] * j[v], heat};
}

// Each gain of type a is a loss of the vacancy.
GPP_INLINE void add_gain(const gpp_jumps *jumps, int width, int a, double gain, double *row) {
  if (a < width) row[a] += gain;
  if (jumps->vacancy < width) row[jumps->vacancy] -= gain;
}

// Adds to a block the slopes of such a gain by site i's unknowns. It rises with the type's share by
// `by_type`, and falls with the vacancy's by `by_vacancy`.
GPP_INLINE void add_slopes(const gpp_jumps *jumps, int width, int a, int i, double by_type,
                           double by_vacancy, double *block) {
  const int v = jumps->vacancy;
  for (int b = 0; b < width; b++) {
    const double slope =
        (((b == a) - (a == width)) * by_type - ((b == v) - (v == width)) * by_vacancy) *
        jumps->balance.capacity[(ptrdiff_t)i * width + b];
    if (a < width) block[a * width + b] += slope;
    if (v < width) block[v * width + b] -= slope;
  }
}

GPP_INLINE void add_outflow(const gpp_jumps *jumps, int a, gpp_link link, double flow) {
  const gpp_diffuser *of = jumps->of;
  for (int r = 0; r < of->reservoir_count; r++) {
    const int bit = of->reservoirs[r].type == jumps->species[a] ? of->reservoirs[r].bit : 0;
    jumps->outflows[r] += flow * (!(of->mask[link.i] & bit) - !(of->mask[link.j] & bit));
  }
}

GPP_INLINE void add_jumps(gpp_jumps *jumps, int width, const jumper *type) {
  const int a = type->place, v = jumps->vacancy;
  for (int n = 0; n < jumps->balance.links.count; n++) {
    const gpp_link link = jumps->balance.links.ends[n];
    const crossing way = cross(jumps, type, link);
    const double *i = gpp_jumps_row(jumps, jumps->shares, link.i),
                 *j = gpp_jumps_row(jumps, jumps->shares, link.j);
    const double flow = way.inward - way.outward, gross = way.inward + way.outward,
                 slope = gross / (2 * way.heat),
                 pushed[2] = {jumps->stiffness[link.i] * slope, jumps->stiffness[link.j] * slope};
    add_gain(jumps, width, a, flow, jumps->source + (ptrdiff_t)link.i * width);
    add_gain(jumps, width, a, -flow, jumps->source + (ptrdiff_t)link.j * width);
    double *slopes = gpp_balance_slopes(&jumps->balance, n);
    add_slopes(jumps, width, a, link.i, way.outward_rate * j[v] + pushed[0],
               way.inward_rate * j[a] + pushed[0], slopes);
    add_slopes(jumps, width, a, link.j, way.inward_rate * i[v] + pushed[1],
               way.outward_rate * i[a] + pushed[1], slopes + (ptrdiff_t)width * width);
    if (fabs(flow) > jumps->imbalance * gross) jumps->imbalance = fabs(flow) / gross;
    add_outflow(jumps, a, link, flow);
  }
}

static void add_reservoir(gpp_jumps *jumps, const gpp_reservoir *reservoir, int a) {
  const int width = jumps->balance.width, v = jumps->vacancy;
  for (int i = 0; i < jumps->balance.owned; i++) {
    if (!gpp_diffuses(jumps->of, i) || !(jumps->of->mask[i] & reservoir->bit)) continue;
    const double *shares = gpp_jumps_row(jumps, jumps->shares, i), heat = jumps->thermal[i][0];
    const double *potentials = gpp_jumps_row(jumps, jumps->potentials, i);
    const double odds =
        exp(gpp_clamp((reservoir->chemical_potential - potentials[a] + potentials[v]) / heat,
                      -2 * LARGEST_EXPONENT, 2 * LARGEST_EXPONENT));
    const double rate = RESERVOIR_SPEED * rate_at(jumps, a, heat), emptying = rate / (1 + odds),
                 filling = emptying * odds;
    const double given = filling * shares[v], taken = emptying * shares[a];
    const double pushed =
        jumps->stiffness[i] * filling / (1 + odds) * (shares[a] + shares[v]) / heat;
    add_gain(jumps, width, a, given - taken, jumps->source + (ptrdiff_t)i * width);
    add_slopes(jumps, width, a, i, emptying + pushed, filling + pushed,
               jumps->balance.leak + (ptrdiff_t)i * width * width);
    if (given != taken)
      jumps->imbalance = gpp_max(jumps->imbalance, fabs(given - taken) / (given + taken));
  }
}

gpp_status gpp_jumps_linearize(gpp_jumps *jumps, gpp_error *error) {
  gpp_balance *balance = &jumps->balance;
  const gpp_diffuser *of = jumps->of;
  const size_t block = gpp_balance_block(balance);
  share_state(jumps);
  GPP_TRY(GPP_ZEROS(balance->slopes, 2 * block * (size_t)balance->links.count + 1, error));
  GPP_TRY(GPP_ZEROS(balance->leak, block * (size_t)balance->total + 1, error));
  GPP_TRY(gpp_balance_vector(balance, &jumps->source, error));
  GPP_TRY(GPP_ZEROS(jumps->outflows, of->reservoir_count + 1, error));
  jumps->imbalance = 0;
  for (int a = 0; a < jumps->count; a++) {
    if (a == jumps->vacancy) continue;
    const jumper type = jumper_of(jumps, a);
    if (balance->width == 1) add_jumps(jumps, 1, &type);
    else add_jumps(jumps, balance->width, &type);
    for (int n = 0; n < of->reservoir_count; n++)
      if (of->reservoirs[n].type == jumps->species[a]) add_reservoir(jumps, &of->reservoirs[n], a);
  }
  balance->ranks.add_to_owners(balance->ranks.context, jumps->source, balance->width,
                               balance->width);
  return GPP_OK;
}

void gpp_jumps_find_currents(gpp_jumps *jumps, double *currents) {
  const gpp_atoms *atoms = &jumps->of->atoms;
  const ptrdiff_t stride = 3 * (ptrdiff_t)jumps->of->packets.species;
  share_state(jumps);
  for (int a = 0; a < jumps->count; a++) {
    if (a == jumps->vacancy) continue;
    const jumper type = jumper_of(jumps, a);
    double *own = currents + 3 * (ptrdiff_t)(jumps->species[a] - 1);
    for (int n = 0; n < jumps->balance.links.count; n++) {
      const gpp_link link = jumps->balance.links.ends[n];
      const crossing way = cross(jumps, &type, link);
      add_outflow(jumps, a, link, way.inward - way.outward);
      gpp_link_add_current(link, atoms, way.inward - way.outward, own + stride * link.i,
                           own + stride * link.j);
    }
    atoms->ranks.add_to_owners(atoms->ranks.context, own, 3, (int)stride);
  }
}

void gpp_jumps_free(gpp_jumps *jumps) {
  gpp_balance_free(&jumps->balance);
  GPP_FREE_ALL(jumps->intercepts, jumps->shares, jumps->potentials, jumps->thermal, jumps->even,
               jumps->stiffness, jumps->least_capacity, jumps->source, jumps->outflows);
  *jumps = (gpp_jumps){0};
}
