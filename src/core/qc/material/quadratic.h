// Functions of a crystal's uniform state, to second order.
#ifndef GPP_QUADRATIC_H
#define GPP_QUADRATIC_H

// A state is Green's strain, in the order of support/block.h with doubled shears, and then Σ.
enum { GPP_STATE_SIGMA = 6, GPP_STATE_SIZE };

typedef struct {
  double centre[GPP_STATE_SIZE]; // the state about which it is taken
  double value, slopes[GPP_STATE_SIZE], curvatures[GPP_STATE_SIZE][GPP_STATE_SIZE];
} gpp_quadratic;

// Sets the first six values of a state.
void gpp_green_strain(const double deformation[3][3], double strain[6]);

// Adds `scale` times a term to a sum, which keeps its centre.
void gpp_quadratic_add(gpp_quadratic *sum, double scale, const gpp_quadratic *term);

// Returns `scale` times the function, and adds as much of its derivatives by the deformation and by
// Σ to `stress` and `slope`.
double gpp_quadratic_at(const gpp_quadratic *fit, double scale, const double deformation[3][3],
                        double sigma, double stress[3][3], double *slope);

#endif
