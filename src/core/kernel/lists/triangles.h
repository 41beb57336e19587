// Finds the triangles of the near bonds, and adds the bonds that only close them.
#ifndef GPP_TRIANGLES_H
#define GPP_TRIANGLES_H

#include "kernel/lists/near.h"

// The counted bonds must be listed.
gpp_status gpp_near_list_triangles(gpp_near *near, const gpp_near_search *search, gpp_error *error);

#endif
