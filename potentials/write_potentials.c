// Writes the two copper potentials of the GPP paper as setfl files, into the current folder.
// Lengths are in Å and energies in eV. README.md in this folder has the sources.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { POINTS = 4001 };

typedef struct {
  const char *file, *citation, *remark;
  double lattice_constant, cutoff, largest_density;
  double (*embedding)(double density), (*density)(double r), (*pair)(double r);
} potential;

static const double DAI_PAIR_CUTOFF = 4.29, DAI_DENSITY_CUTOFF = 4.32;

static double dai_embedding(double density) { return -0.391865 * sqrt(density); }

static double dai_density(double r) {
  const double b = -0.881096, gap = fmax(DAI_DENSITY_CUTOFF - r, 0);
  return gap * gap * (1 + b * b * gap * gap);
}

static double dai_pair(double r) {
  const double gap = fmax(DAI_PAIR_CUTOFF - r, 0);
  return gap * gap * (10.18724 + r * (-12.82033 + r * (6.176587 + r * (-1.341391 + r * 0.109842))));
}

static const double JOHNSON_SPACING = 2.556, JOHNSON_PAIR = 0.59, JOHNSON_DENSITY = 3.6;
static const double JOHNSON_ALPHA = 5.09, JOHNSON_BETA = 5.85, JOHNSON_GAMMA = 8.0;
static const double JOHNSON_TAPER_START = 3.1, JOHNSON_CUTOFF = 3.5;

// Falls from 1 to 0 between the first two shells, with two continuous derivatives.
static double johnson_taper(double r) {
  const double x = (r - JOHNSON_TAPER_START) / (JOHNSON_CUTOFF - JOHNSON_TAPER_START);
  return 1 - x * x * x * (10 + x * (6 * x - 15));
}

// exp(-decay·(r/re - 1)) with its slope tapered, and lowered so that it ends at zero.
static double johnson_decay(double decay, double r) {
  enum { PARTS = 400 };
  const double rate = decay / JOHNSON_SPACING, from = fmax(r, JOHNSON_TAPER_START);
  const double step = fmax(JOHNSON_CUTOFF - from, 0) / PARTS;
  double value = exp(decay - rate * r) - exp(decay - rate * from);
  for (int n = 0; n < PARTS; n++) {
    const double at = from + (n + 0.5) * step;
    value += step * rate * exp(decay - rate * at) * johnson_taper(at);
  }
  return value;
}

static double johnson_density(double r) {
  return JOHNSON_DENSITY / 12 * johnson_decay(JOHNSON_BETA, r);
}

static double johnson_pair(double r) { return JOHNSON_PAIR * johnson_decay(JOHNSON_GAMMA, r); }

// Gives back what the lowering takes from an atom with twelve neighbours, and nothing to a lone
// one.
static double johnson_embedding(double density) {
  if (density == 0) return 0;
  const double bulk = 12 * johnson_density(JOHNSON_SPACING);
  const double share = 1 - pow(fmax(1 - density / bulk, 0), 4),
               power = JOHNSON_ALPHA / JOHNSON_BETA;
  const double x = (density + share * (JOHNSON_DENSITY - bulk)) / JOHNSON_DENSITY;
  return -3.54 * (1 - power * log(x)) * pow(x, power) -
         6 * JOHNSON_PAIR * pow(x, JOHNSON_GAMMA / JOHNSON_BETA) +
         6 * share * (JOHNSON_PAIR - johnson_pair(JOHNSON_SPACING));
}

static void write_table(FILE *file, double (*function)(double), double step, int times_argument) {
  for (int n = 0; n < POINTS; n++)
    (void)fprintf(file, "%.12e%c", function(n * step) * (times_argument ? n * step : 1) + 0.0,
                  n % 5 == 4 || n == POINTS - 1 ? '\n' : ' ');
}

static int write_setfl(const potential *p) {
  FILE *file = fopen(p->file, "w");
  if (!file) return 0;
  const double density_step = p->largest_density / (POINTS - 1), step = p->cutoff / (POINTS - 1);
  (void)fprintf(file,
                "UNITS: metal CITATION: %s\n%s\nWritten by write_potentials.c of the GPP package\n",
                p->citation, p->remark);
  (void)fprintf(file, "1 Cu\n%d %.12g %d %.12g %.12g\n29 63.546 %.6g fcc\n", POINTS, density_step,
                POINTS, step, p->cutoff, p->lattice_constant);
  write_table(file, p->embedding, density_step, 0);
  write_table(file, p->density, step, 0);
  write_table(file, p->pair, step, 1);
  const int failed = ferror(file);
  return fclose(file) == 0 && !failed;
}

int main(void) {
  const potential potentials[] = {
      {"Cu_dai2006.eam.alloy", "Dai, Kong, Li and Liu, J. Phys.: Condens. Matter 18, 4527 (2006)",
       "Extended Finnis-Sinclair copper", 3.60997, DAI_DENSITY_CUTOFF, 600, dai_embedding,
       dai_density, dai_pair},
      {"Cu_johnson1988.eam.alloy", "Johnson, Phys. Rev. B 37, 3924 (1988)",
       "Nearest-neighbour copper, forces tapered from 3.1 to 3.5 Angstrom",
       sqrt(2) * JOHNSON_SPACING, JOHNSON_CUTOFF, 20, johnson_embedding, johnson_density,
       johnson_pair}};
  for (size_t n = 0; n < sizeof potentials / sizeof *potentials; n++)
    if (!write_setfl(&potentials[n])) {
      perror(potentials[n].file);
      return EXIT_FAILURE;
    }
  return EXIT_SUCCESS;
}
