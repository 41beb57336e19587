#include "qc/mesh/census.h"

#include "qc/mesh/repatoms.h"
#include "qc/mesh/stencil.h"

// The atoms at a place in the basis are one component, or an alloy's.
static gpp_alloy alloy_at(const gpp_mesh *mesh, int basis) {
  return gpp_mesh_is_mixed(mesh, basis) ? mesh->alloy
                                        : (gpp_alloy){.host = mesh->lattice.types[basis]};
}

static gpp_status count_mesh(const gpp_mesh *mesh, const gpp_census *census, gpp_stencil *stencil,
                             gpp_error *error) {
  double sites = 0;
  GPP_TRY(gpp_repatoms_hidden(mesh, &sites, error));
  GPP_TRY(gpp_stencil_set(stencil, &mesh->lattice, census->potential->cutoff, error));
  for (int b = 0; b < mesh->lattice.basis_count; b++) {
    const gpp_alloy own = alloy_at(mesh, b);
    for (int n = 0; n <= own.count; n++)
      gpp_census_add_atoms(census, gpp_alloy_type(&own, n), sites * gpp_alloy_fraction(&own, n));
  }
  for (int k = 0; k < stencil->count; k++) {
    const gpp_alloy own = alloy_at(mesh, stencil->ends[k][0]),
                    other = alloy_at(mesh, stencil->ends[k][1]);
    for (int n = 0; n <= own.count; n++)
      for (int m = 0; m <= other.count; m++)
        gpp_census_add_bonds(census, gpp_alloy_type(&own, n), gpp_alloy_type(&other, m),
                             stencil->lengths[k],
                             sites * gpp_alloy_fraction(&own, n) * gpp_alloy_fraction(&other, m));
  }
  return GPP_OK;
}

static gpp_status count(void *context, const gpp_census *census, gpp_error *error) {
  const gpp_meshes *meshes = context;
  gpp_stencil stencil = {0};
  gpp_status status = GPP_OK;
  for (int n = 0; n < meshes->count && status == GPP_OK; n++)
    status = count_mesh(&meshes->of[n], census, &stencil, error);
  gpp_stencil_free(&stencil);
  return status;
}

gpp_hidden_atoms gpp_meshes_hidden_atoms(gpp_meshes *meshes) {
  return (gpp_hidden_atoms){count, meshes};
}
