// Samples the cubes, their faces on free walls, and the edges between those.
#ifndef GPP_QC_ELEMENTS_H
#define GPP_QC_ELEMENTS_H

#include "qc/energy/assembly.h"

// Adds their energy and its derivatives to the assembly. Not collective.
gpp_status gpp_elements_sample(gpp_assembly *assembly, gpp_error *error);

#endif
