#include "kinetics/balance.h"

#include "support/array.h"
#include "support/wide.h"

#include <string.h>

gpp_status gpp_balance_clear(gpp_balance *balance, gpp_error *error) {
  const size_t block = gpp_balance_block(balance);
  GPP_TRY(GPP_ZEROS(balance->slopes, 2 * block * (size_t)balance->links.count + 1, error));
  GPP_TRY(GPP_ZEROS(balance->leak, block * (size_t)balance->total + 1, error));
  return gpp_balance_vector(balance, &balance->capacity, error);
}

gpp_status gpp_balance_vector(const gpp_balance *balance, double **vector, gpp_error *error) {
  return GPP_ZEROS(*vector, (size_t)balance->width * (size_t)balance->total + 1, error);
}

// Each flow is found before it is added to either end, so that rounding makes nothing.
GPP_INLINE void add_flows(const gpp_balance *balance, ptrdiff_t width, const double *x,
                          double *gain) {
  const gpp_link *link = balance->links.ends, *end = link + balance->links.count;
  const double *slopes = balance->slopes;
  for (ptrdiff_t n = 0; n < balance->links.count;) {
    const ptrdiff_t i = link[n].i;
    double sums[GPP_GHOST_WIDTH];
    for (ptrdiff_t a = 0; a < width; a++) sums[a] = 0;
    for (; link + n < end && link[n].i == i; n++, slopes += 2 * width * width)
      for (ptrdiff_t a = 0, j = link[n].j; a < width; a++) {
        double flow = 0;
        for (ptrdiff_t b = 0; b < width; b++)
          flow += slopes[(width + a) * width + b] * x[j * width + b] -
                  slopes[a * width + b] * x[i * width + b];
        sums[a] += flow;
        gain[j * width + a] -= flow;
      }
    for (ptrdiff_t a = 0; a < width; a++) gain[i * width + a] += sums[a];
  }
}

GPP_INLINE void find_residual(const gpp_balance *balance, ptrdiff_t width, double inertia,
                              const double *source, const double *x, double *rest) {
  for (ptrdiff_t i = 0; i < balance->owned; i++)
    for (ptrdiff_t n = i * width; n < (i + 1) * width; n++) {
      rest[n] = (source ? source[n] : 0) - inertia * balance->capacity[n] * x[n];
      for (ptrdiff_t b = 0; b < width; b++)
        rest[n] -= balance->leak[n * width + b] * x[i * width + b];
    }
  add_flows(balance, width, x, rest);
}

void gpp_balance_residual(const gpp_balance *balance, double inertia, const double *source,
                          double *x, double *rest) {
  const int width = balance->width;
  balance->ranks.copy_to_ghosts(balance->ranks.context, x, width, width);
  memset(rest + gpp_balance_size(balance), 0,
         (size_t)(balance->total - balance->owned) * (size_t)width * sizeof *rest);
  // The common widths get loops of their own.
  if (width == 1) find_residual(balance, 1, inertia, source, x, rest);
  else if (width == 2) find_residual(balance, 2, inertia, source, x, rest);
  else find_residual(balance, width, inertia, source, x, rest);
  balance->ranks.add_to_owners(balance->ranks.context, rest, width, width);
}

void gpp_balance_free(gpp_balance *balance) {
  gpp_links_free(&balance->links);
  GPP_FREE_ALL(balance->slopes, balance->leak, balance->capacity);
  *balance = (gpp_balance){0};
}
