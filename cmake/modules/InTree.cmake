# The package within LAMMPS's own build, as cmake/Modules/Packages/GPP.cmake.
if(NOT PKG_MANYBODY)
  message(FATAL_ERROR "The GPP package needs -DPKG_MANYBODY=on")
endif()
enable_language(C)
set(GPP_ROOT "${LAMMPS_LIB_SOURCE_DIR}/gpp")
include("${GPP_ROOT}/Core.cmake")
set_target_properties(gpp_core PROPERTIES C_STANDARD 11 C_EXTENSIONS off POSITION_INDEPENDENT_CODE on)
target_link_libraries(lammps PRIVATE gpp_core)
target_compile_features(lammps PRIVATE cxx_std_17)

# LAMMPS looks for sources and styles in a package's top folder alone.
file(GLOB gpp_folders LIST_DIRECTORIES true "${LAMMPS_SOURCE_DIR}/GPP/*")
foreach(folder ${gpp_folders})
  file(GLOB sources "${folder}/*.cpp")
  target_sources(lammps PRIVATE ${sources})
  target_include_directories(lammps PRIVATE "${folder}")
  RegisterStyles("${folder}")
endforeach()
