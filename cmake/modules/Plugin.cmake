# The styles, and gppplugin.so.
file(GLOB_RECURSE style_sources CONFIGURE_DEPENDS "${GPP_ROOT}/src/styles/*.cpp")
add_library(gpp_styles OBJECT ${style_sources} "${GPP_ROOT}/src/plugin/gppplugin.cpp"
  "${GPP_ROOT}/src/plugin/clear_guard.cpp")
target_include_directories(gpp_styles PUBLIC "${GPP_ROOT}/src/styles")
target_link_libraries(gpp_styles PUBLIC gpp_core lammps_headers ${CMAKE_DL_LIBS})

function(add_gpp_plugin name lammps_version)
  add_library(${name} MODULE "${GPP_ROOT}/src/plugin/host_check.cpp")
  target_compile_definitions(${name} PRIVATE GPP_LAMMPS_VERSION=${lammps_version})
  target_link_libraries(${name} PRIVATE gpp_styles)
  # A program that opens LAMMPS's library with RTLD_LOCAL hides its symbols from other libraries.
  if(GPP_LAMMPS_LIBRARY)
    target_link_libraries(${name} PRIVATE "${GPP_LAMMPS_LIBRARY}")
  endif()
  # LAMMPS closes its plugins before it deletes its atom, min and run styles.
  target_link_options(${name} PRIVATE "LINKER:-z,nodelete")
  set_target_properties(${name} PROPERTIES PREFIX "" SUFFIX ".so")
endfunction()

add_gpp_plugin(gppplugin ${GPP_LAMMPS_VERSION})

# Writes a launcher. The other arguments are text for the shell, in which $here is its own folder.
function(write_launcher file PLUGINS POTENTIALS BINARY)
  configure_file("${GPP_ROOT}/cmake/scripts/lmp.sh.in" "${file}" @ONLY)
endfunction()

write_launcher(lmp "$here" "${GPP_ROOT}/potentials:${GPP_LAMMPS_SOURCE}/potentials" "${GPP_LAMMPS_BINARY}")
