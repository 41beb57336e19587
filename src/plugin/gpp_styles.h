// Every style's header. As with LAMMPS's own lists, including this with macros such as PAIR_CLASS
// defined expands the styles' registrations instead.
#include "atom_vec_gpp.h"
#include "compute_gpp.h"
#include "fix_gpp_isothermal.h"
#include "fix_gpp_state.h"
#include "gpp_set.h"
#include "min_gpp.h"
#include "pair_eam_gpp.h"
#include "pair_pairwise_gpp.h"
#include "read_data_gpp.h"
