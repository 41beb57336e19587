#include "heat/conductivity.h"

#include "support/array.h"
#include "support/numbers.h"

// A Voronoi cell is bounded by at most MOST_FACES of the nearest neighbours here. Directions are
// shared out so that the work is about the same for any number of atoms.
enum { MOST_LINKS = 512, MOST_FACES = 24, FEWEST_DIRECTIONS = 610, ALL_DIRECTIONS = 1 << 19 };

// The lattice is that of the sites that are mostly taken.
static bool is_taken(const gpp_atoms *atoms, int i) { return gpp_atoms_occupancy(atoms, i) > 0.5; }

static bool is_counted(const gpp_conductor *conductor, int i) {
  return gpp_conducts(conductor, i) && is_taken(&conductor->atoms, i);
}

static int count_links(const gpp_conductor *conductor, const gpp_neighbors *full, int i,
                       double *squares) {
  int links = 0;
  *squares = 0;
  for (int m = 0; m < full->length[i]; m++) {
    double bond[3];
    const double squared = gpp_atoms_bond(&conductor->atoms, i, full->list[i][m], bond);
    if (squared >= conductor->cutoff * conductor->cutoff ||
        !is_counted(conductor, full->list[i][m]))
      continue;
    links++;
    *squares += squared;
  }
  return links < MOST_LINKS ? links : MOST_LINKS - 1;
}

// The integral of R³/3 over a Fibonacci grid of directions, with R the distance to the cell's wall.
// Returns 0 for an open cell.
static double voronoi_volume(const gpp_atoms *atoms, const gpp_neighbors *full, int i,
                             int directions) {
  // The wall towards a neighbour is where the position times face[0 .. 2] is 1. Sorted by face[3].
  double faces[MOST_FACES + 1][4];
  int count = 0;
  for (int m = 0; m < full->length[i]; m++) {
    double bond[3];
    const double squared = gpp_atoms_bond(atoms, i, full->list[i][m], bond);
    if (!is_taken(atoms, full->list[i][m])) continue;
    int place = count;
    for (; place > 0 && faces[place - 1][3] > squared; place--)
      for (int c = 0; c < 4; c++) faces[place][c] = faces[place - 1][c];
    for (int c = 0; c < 4; c++) faces[place][c] = c < 3 ? 2 * bond[c] / squared : squared;
    count += count < MOST_FACES;
  }
  if (count == 0) return 0;
  const double turn = GPP_PI * (3 - sqrt(5)), turn_x = cos(turn), turn_y = sin(turn);
  double x = 1, y = 0, sum = 0;
  for (int n = 0; n < directions; n++) {
    const double z = 1 - (2.0 * n + 1) / directions, ring = sqrt(1 - z * z);
    const double direction[3] = {ring * x, ring * y, z}, turned = x * turn_x - y * turn_y;
    y = x * turn_y + y * turn_x;
    x = turned;
    double nearness = 0;
    for (int f = 0; f < count; f++) nearness = gpp_max(nearness, gpp_dot(faces[f], direction));
    if (!(nearness * nearness * faces[0][3] > 0.5)) return 0;
    sum += 1 / (nearness * nearness * nearness);
  }
  return 4 * GPP_PI / 3 * sum / directions;
}

gpp_status gpp_conductivity_per_coefficient(const gpp_conductor *conductor,
                                            const gpp_neighbors *full, double *ratio,
                                            gpp_error *error) {
  const gpp_ranks *ranks = &conductor->atoms.ranks;
  double *histogram = NULL, squares = 0, all = 0;
  GPP_TRY(GPP_ZEROS(histogram, MOST_LINKS, error));
  for (int n = 0; n < full->count; n++)
    if (is_counted(conductor, full->atom[n]))
      histogram[count_links(conductor, full, full->atom[n], &squares)] += 1;
  ranks->sum(ranks->context, histogram, MOST_LINKS);
  for (int links = 0; links < MOST_LINKS; links++) all += histogram[links];
  int bulk = MOST_LINKS - 1;
  while (bulk > 0 && 20 * histogram[bulk] < all) bulk--;
  const int directions =
      (int)gpp_max(FEWEST_DIRECTIONS, ALL_DIRECTIONS / gpp_max(histogram[bulk], 16));
  gpp_array_free(histogram);

  double sums[2] = {0, 0};
  for (int n = 0; n < full->count; n++) {
    const int i = full->atom[n];
    if (!is_counted(conductor, i) || count_links(conductor, full, i, &squares) != bulk) continue;
    const double volume = voronoi_volume(&conductor->atoms, full, i, directions);
    sums[0] += volume > 0 ? squares : 0;
    sums[1] += volume;
  }
  ranks->sum(ranks->context, sums, 2);
  *ratio = sums[1] > 0 ? sums[0] / (6 * sums[1]) : 0;
  return GPP_OK;
}
