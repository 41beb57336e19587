#ifndef LMP_GPP_HOST_CHECK_H
#define LMP_GPP_HOST_CHECK_H

// Throws unless the host is the LAMMPS that the plugin was compiled for. The loader does not check,
// and a mismatch would crash. It asks the host through the C interface, which is the same in all
// versions.
__attribute__((visibility("hidden"))) void gpp_check_host(void *lammps);

#endif
