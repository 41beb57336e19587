// quantum yes against exact phonons, whose force constants come from stock LAMMPS.
#include "script.h"

#include "support/lapack.h"

#include <library.h>

static const double BOLTZMANN = 8.617343e-5, HBAR = 6.582119e-4, MVV2E = 1.0364269e-4;
// The waves sample an eighth of a cube that tiles the zones of fcc and bcc.
enum { CELLS = 6, WAVES = 10, MODES = 3 * WAVES * WAVES * WAVES };

typedef struct {
  const char *lattice, *style, *file;
  double size, mass; // the latter over the true one
} crystal;

static void *build(void *lmp, const crystal *of, double size, int cells, const char *suffix) {
  char lattice[50], style[80];
  snprintf(lattice, sizeof lattice, "%s %.12g", of->lattice, size);
  snprintf(style, sizeof style, "%s%s", of->style, suffix);
  make_crystal(lmp, lattice, cells, cells, cells, style, of->file);
  run(lmp, "mass 1 %.12g", of->mass * per_atom(lmp, "mass").of[0]);
  return lmp;
}

static void find_eigenvalues(double *matrix, int order, double *values) {
  double work[400];
  const int size = LENGTH(work);
  int status = 0;
  dsyev_("N", "L", &order, matrix, &order, values, work, &size, &status, 1, 1);
  assert_int_equal(status, 0);
}

// The energies ħω of a cubic crystal's modes.
static void find_quanta(const crystal *of, double size, double quanta[MODES]) {
  const double step = 1e-3;
  void *lmp = build(start_serial(), of, size, CELLS, "");
  run(lmp, "group one id 1\nrun 0 post no");
  const column x[3] = {per_atom(lmp, "x"), per_atom(lmp, "y"), per_atom(lmp, "z")};
  column forces[2][3];
  for (int side = 0; side < 2; side++) {
    run(lmp, "displace_atoms one move %g 0 0 units box\nrun 0 post no", side ? -2 * step : step);
    for (int c = 0; c < 3; c++)
      forces[side][c] = per_atom(lmp, (const char *[]){"fx", "fy", "fz"}[c]);
  }
  const double scale = HBAR * HBAR / (2 * step * MVV2E * per_atom(lmp, "mass").of[0]);
  for (int n = 0; n < MODES; n += 3) {
    const int wave[3] = {n / 3 % WAVES, n / 3 / WAVES % WAVES, n / 3 / WAVES / WAVES};
    double matrix[3][3] = {{0}};
    // Turning the axes gives the other rows.
    for (int row = 0; row < 3; row++)
      for (int j = 0; j < x[0].count; j++) {
        double phase = 0;
        for (int c = 0; c < 3; c++)
          phase += (wave[(c + row) % 3] + 0.5) * remainder(x[c].of[j] - x[c].of[0], CELLS * size);
        const double factor = scale * cos(2 * GPP_PI * phase / (WAVES * size));
        for (int c = 0; c < 3; c++)
          matrix[row][(c + row) % 3] += factor * (forces[1][c].of[j] - forces[0][c].of[j]);
      }
    find_eigenvalues(matrix[0], 3, quanta + n);
    for (int c = 0; c < 3; c++) quanta[n + c] = sqrt(quanta[n + c]);
  }
}

static double free_energy_of(double quantum, double temperature) {
  const double heat = BOLTZMANN * temperature;
  return quantum / 2 + (heat > 0 ? heat * log1p(-exp(-quantum / heat)) : 0);
}

// In kB.
static double capacity_of(double quantum, double temperature) {
  const double half = quantum / (2 * BOLTZMANN * temperature);
  return pow(half / sinh(half), 2);
}

static double relaxed(void *lmp, double temperature, const char *formula) {
  run(lmp, "fix heat all gpp/isothermal %.12g\nminimize 0 1e-11 200 200", temperature);
  return value(lmp, "%s", formula);
}

static double slope(void *lmp, double temperature, const char *formula) {
  return (relaxed(lmp, 1.01 * temperature, formula) - relaxed(lmp, 0.99 * temperature, formula)) /
         (0.02 * temperature);
}

// The modes' Grüneisen parameters come from this strain each way. It spans the knots of a table.
static const double STRAIN = 0.004;

static void compare_with_phonons(const crystal *of) {
  void *classical = build(start_serial(), of, of->size, 1, "/gpp correlate yes"),
       *quantum = build(start_serial(), of, of->size, 1, "/gpp correlate yes quantum yes");
  run(classical, "fix cell all box/relax iso 0");
  run(quantum, "thermo_style custom step pe c_state[2]");
  const double size = relaxed(classical, 0, "lx"), bottom = value(classical, "pe/atoms");
  static double quanta[3][MODES];
  for (int n = 0; n < 3; n++) find_quanta(of, size * (1 + (n - 1) * STRAIN), quanta[n]);
  double zero_point = 0, squares = 0, gruneisen = 0, push = 0;
  for (int n = 0; n < MODES; n++) {
    zero_point += 1.5 * quanta[1][n] / MODES;
    squares += quanta[1][n] * quanta[1][n] / MODES;
    gruneisen += log(quanta[0][n] / quanta[2][n]);
    push += 1.5 * (quanta[0][n] - quanta[2][n]) / (2 * STRAIN * MODES);
  }

  run(quantum, "change_box all x final 0 %.12g y final 0 %.12g z final 0 %.12g remap units box",
      size, size, size);
  const double energy_ratio = (relaxed(quantum, 0, "pe/atoms") - bottom) / zero_point;
  assert_near(energy_ratio, 1, 0.02);
  const double debye = sqrt(5 * squares / 3) / BOLTZMANN;
  for (int part = 6; part >= 1; part--) {
    double capacity = 0;
    for (int n = 0; n < MODES; n++)
      capacity += 3 * BOLTZMANN * capacity_of(quanta[1][n], debye / part) / MODES;
    const double capacity_ratio = slope(quantum, debye / part, "c_state[2]/atoms") / capacity;
    assert_near(capacity_ratio, 1, 0.06);
  }

  double stiffness = 0; // the second derivative of an atom's energy by the strain
  for (int side = -1; side <= 1; side += 2) {
    void *lmp = build(start_serial(), of, size * (1 + side * STRAIN), 1, "");
    run(lmp, "run 0 post no");
    stiffness += (value(lmp, "pe/atoms") - bottom) / (STRAIN * STRAIN);
  }
  run(quantum, "fix cell all box/relax iso 0");
  const double strain_ratio = (relaxed(quantum, 0, "lx") / size - 1) / (push / stiffness);
  assert_near(strain_ratio, 1, 0.15);
  for (int part = 1; part <= 3; part++) {
    const double temperature = 100 * part / sqrt(of->mass);
    double weighted = 0;
    for (int n = 0; n < MODES; n++)
      weighted += capacity_of(quanta[1][n], temperature) * log(quanta[0][n] / quanta[2][n]);
    const double expansion_ratio = slope(quantum, temperature, "lx") /
                                   slope(classical, temperature, "lx") / (weighted / gruneisen);
    assert_near(expansion_ratio, 1, 0.05);
  }
}

TEST(crystals_have_the_energy_capacity_and_expansion_of_their_phonons) {
  // Zhou's aluminium is rough on the scale of its zero-point motion, which phonons leave out. So it
  // gets a larger mass, and the temperatures shrink with its frequencies.
  const crystal crystals[] = {{"fcc", "eam/alloy", "Cu_mishin1.eam.alloy Cu", 3.615, 1},
                              {"bcc", "eam/alloy", "W_zhou.eam.alloy W", 3.165, 1},
                              {"fcc", "eam", "Ag_u3.eam", 4.09, 1},
                              {"fcc", "eam", "Ni_u3.eam", 3.52, 1},
                              {"fcc", "eam/alloy", "Al_zhou.eam.alloy Al", 4.08, 100}};
  for (int n = 0; n < LENGTH(crystals); n++) {
    compare_with_phonons(&crystals[n]);
    close_all(NULL);
  }
}

enum { ATOMS = 31, ORDER = 3 * ATOMS };

// A vacancy and four light atoms. The packets' own Hessian comes from their forces at fixed widths.
TEST(the_compute_gives_each_mode_its_quantum_free_energy) {
  for (int temperature = 0; temperature <= 150; temperature += 150) {
    void *lmp = start_serial(), *parallel = start();
    double totals[2];
    for (int n = 0; n < 2; n++) {
      void *own = n ? parallel : lmp;
      run(own,
          "atom_style gpp\nlattice fcc 3.63\nregion box block 0 2 0 2 0 2\ncreate_box 2 "
          "box\ncreate_atoms 1 box\n"
          "pair_style eam/alloy/gpp correlate %s quantum yes\npair_coeff * * Cu_mishin1.eam.alloy "
          "Cu Cu\nmass 2 9\n"
          "region hole sphere 1 1 1 0.1\ndelete_atoms region hole\nregion light block 0 0.6 0 0.6 "
          "0 0.6\nset region light type 2\n"
          "fix heat all gpp/isothermal %d\nmin_style lbfgs/gpp\nminimize 0 1e-9 200 200\n"
          "compute modes all gpp/phonon probes exact\ncompute state all gpp\n"
          "thermo_style custom step pe c_modes c_state[1]\nrun 0 post no",
          n ? "yes" : "no", temperature);
      totals[n] = value(own, "pe+c_modes");
    }
    // With correlation only the anharmonic term is left over, which is small here.
    assert_between((totals[0] - totals[1]) / ATOMS, 0, 4e-4);
    const double potential = value(lmp, "c_state[1]");
    run(lmp, "compute p all property/atom gpp_sigma gpp_omega\nthermo_style one\nunfix heat\nrun 0 "
             "post no");
    const column sigma = per_atom(lmp, "c_p[1]"), omega = per_atom(lmp, "c_p[2]"),
                 mass = per_atom(lmp, "mass");
    static double matrix[ORDER][ORDER];
    double squares[ORDER], expected = potential, stiffness = 0, total_mass = 0;
    const double step = 1e-4;
    for (int j = 0; j < ORDER; j++)
      for (int pass = 0; pass < 3; pass++) {
        const double move = pass == 1 ? -2 * step : step;
        run(lmp,
            "group one id %d\ndisplace_atoms one move %g %g %g units box\ngroup one delete\nrun 0 "
            "post no",
            j / 3 + 1, move * (j % 3 == 0), move * (j % 3 == 1), move * (j % 3 == 2));
        double **force = lammps_extract_atom(lmp, "f");
        const int *id = lammps_extract_atom(lmp, "id");
        for (int n = 0; n < ORDER && pass < 2; n++) {
          const int i = 3 * (id[n / 3] - 1) + n % 3;
          const double part =
              force[n / 3][n % 3] / (2 * step * MVV2E * sqrt(mass.of[i / 3] * mass.of[j / 3]));
          matrix[i][j] = pass ? matrix[i][j] + part : -part;
        }
      }
    find_eigenvalues(matrix[0], ORDER, squares);
    for (int i = 0; i < ATOMS; i++) {
      expected -= 1.5 * omega.of[i] * MVV2E / mass.of[i];
      stiffness += omega.of[i] / (mass.of[i] * sigma.of[i]);
      total_mass += mass.of[i];
    }
    // The three translations count as modes in which all packets swing as one.
    for (int n = 0; n < ORDER; n++)
      expected +=
          free_energy_of(HBAR * sqrt(n < 3 ? stiffness / total_mass : squares[n]), temperature);
    assert_near(totals[0], expected, 1e-5);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      SCRIPT_TEST(crystals_have_the_energy_capacity_and_expansion_of_their_phonons),
      SCRIPT_TEST(the_compute_gives_each_mode_its_quantum_free_energy)};
  return run_script_tests(tests, LENGTH(tests));
}
