#include "support/displacement.h"

#include "support/numbers.h"

double gpp_approach_bound(int count, const double (*then)[3], const gpp_cell_frame *old_frame,
                          const double (*now)[3], const gpp_cell_frame *frame, double reach) {
  gpp_cell_frame old = *old_frame;
  double dual[3][3], map[3][3] = {{0}}, squared_strain = 0, squared_move = 0;
  gpp_dual_basis(old.edges, dual);
  for (int n = 0; n < 9; n++) {
    for (int edge = 0; edge < 3; edge++)
      map[n / 3][n % 3] += frame->edges[edge][n / 3] * dual[edge][n % 3];
    squared_strain += pow(map[n / 3][n % 3] - (n / 3 == n % 3), 2);
  }
  for (int i = 0; i < count; i++) {
    double arm[3], move[3];
    for (int c = 0; c < 3; c++) arm[c] = then[i][c] - old.origin[c];
    for (int c = 0; c < 3; c++) move[c] = now[i][c] - frame->origin[c] - gpp_dot(map[c], arm);
    squared_move = gpp_max(squared_move, gpp_dot(move, move));
  }
  const double strain = sqrt(squared_strain);
  return strain < 1 ? (2 * sqrt(squared_move) + strain * reach) / (1 - strain) : INFINITY;
}
