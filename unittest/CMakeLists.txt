find_path(CMOCKA_INCLUDE_DIR cmocka.h REQUIRED)
find_library(CMOCKA_LIBRARY cmocka REQUIRED)

add_library(test_checks INTERFACE)
target_include_directories(test_checks INTERFACE "${CMOCKA_INCLUDE_DIR}" support)
target_link_libraries(test_checks INTERFACE "${CMOCKA_LIBRARY}" gpp_core)

# Lists of input scripts hold strings that span lines.
target_compile_options(test_checks INTERFACE $<$<C_COMPILER_ID:Clang>:-Wno-string-concatenation>)

add_library(test_cluster STATIC support/body.c support/cluster.c)
target_link_libraries(test_cluster PUBLIC test_checks)
file(GLOB core_tests CONFIGURE_DEPENDS core/*.c)
foreach(source ${core_tests})
  get_filename_component(name "${source}" NAME_WE)
  add_executable(core_${name} "${source}")
  target_link_libraries(core_${name} PRIVATE test_cluster)
  add_test(NAME core_${name} COMMAND core_${name})
endforeach()

if(NOT GPP_PLUGIN)
  return()
endif()
if(NOT GPP_LAMMPS_LIBRARY OR NOT MPI_FOUND)
  message(FATAL_ERROR "The tests need a LAMMPS built with -DBUILD_SHARED_LIBS=on -DBUILD_MPI=on")
endif()

# The plugin as if compiled for another LAMMPS.
add_gpp_plugin(foreign 20200303)

add_library(test_script STATIC support/script.c)
target_link_libraries(test_script PUBLIC test_checks MPI::MPI_C "${GPP_LAMMPS_LIBRARY}")
target_include_directories(test_script SYSTEM PUBLIC "${GPP_LAMMPS_SOURCE}/src")
target_compile_definitions(test_script PUBLIC LAMMPS_LIB_MPI _POSIX_C_SOURCE=200809L
  PLUGIN="$<TARGET_FILE:gppplugin>" FOREIGN_PLUGIN="$<TARGET_FILE:foreign>" ROOT="${GPP_ROOT}"
  STOCK_POTENTIALS="${GPP_LAMMPS_SOURCE}/potentials")
add_dependencies(test_script gppplugin foreign)

# The last three settings spare each start of Open MPI its search for networks and its daemon, a third of a second.
set(environment "LAMMPS_POTENTIALS=${GPP_ROOT}/potentials:${GPP_LAMMPS_SOURCE}/potentials"
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
  OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1
  OMPI_MCA_btl=self,vader OMPI_MCA_pml=ob1 OMPI_MCA_ess_singleton_isolated=1)
set(timeout 600)
if(GPP_SANITIZE)
  set(timeout 3000)
  # LAMMPS and Python are not sanitised, so the sanitiser's library must be loaded before them,
  # along with that of the C++ exceptions, which it intercepts.
  set(preloaded "")
  foreach(library libasan.so libstdc++.so)
    execute_process(COMMAND "${CMAKE_C_COMPILER}" -print-file-name=${library}
      OUTPUT_VARIABLE path OUTPUT_STRIP_TRAILING_WHITESPACE)
    string(APPEND preloaded "${path}:")
  endforeach()
  list(APPEND environment "LD_PRELOAD=${preloaded}")
endif()
file(GLOB script_tests CONFIGURE_DEPENDS scripts/*.c)
foreach(source ${script_tests})
  get_filename_component(name "${source}" NAME_WE)
  add_executable(script_${name} "${source}")
  target_link_libraries(script_${name} PRIVATE test_script)
  foreach(ranks 1 2 4)
    set(folder "${CMAKE_CURRENT_BINARY_DIR}/${name}_${ranks}")
    file(MAKE_DIRECTORY "${folder}")
    add_test(NAME ${name}_on_${ranks} WORKING_DIRECTORY "${folder}"
      COMMAND "${MPIEXEC_EXECUTABLE}" ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:script_${name}>)
    set_tests_properties(${name}_on_${ranks} PROPERTIES
      ENVIRONMENT "${environment}" PROCESSORS ${ranks} TIMEOUT ${timeout})
  endforeach()
endforeach()
# Four ranks are slow on few cores, so the long relaxations with correlation stop at two.
set_property(TEST closures_on_4 correlate_on_4 heat_on_4 qc_on_4
  APPEND PROPERTY ENVIRONMENT "GPP_TEST_SKIP=*_correlated")

# The examples at their small size, and LAMMPS's own under the suffix.
foreach(name md ordering shear nanocube elastic nanowire void nanoindentation hydrogen segregation mclean uptake shrinkage)
  add_test(NAME example_${name}
    COMMAND python3 "${CMAKE_CURRENT_SOURCE_DIR}/examples/check.py" ${name} "${CMAKE_BINARY_DIR}")
  set_tests_properties(example_${name} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT ${timeout})
endforeach()

foreach(name readme tutorial links interfaces stacking_fault phase_boundary point_defect boundary_step python)
  add_test(NAME manual_${name}
    COMMAND python3 "${CMAKE_CURRENT_SOURCE_DIR}/examples/manual.py" ${name} "${CMAKE_BINARY_DIR}")
  set_tests_properties(manual_${name} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT ${timeout})
endforeach()
set_tests_properties(manual_boundary_step PROPERTIES PROCESSORS 2)

# What needs LAMMPS as a process of its own, or its Python module.
get_filename_component(library_folder "${GPP_LAMMPS_LIBRARY}" DIRECTORY)
foreach(name killed timeout one_rank_fails out_of_memory damaged_files python_module
    python_local python_threads)
  add_test(NAME process_${name} COMMAND python3 "${CMAKE_CURRENT_SOURCE_DIR}/processes/check.py" ${name}
    "${CMAKE_BINARY_DIR}" "${MPIEXEC_EXECUTABLE}")
  set_tests_properties(process_${name} PROPERTIES TIMEOUT 300 PROCESSORS 2
    ENVIRONMENT "${environment};LD_LIBRARY_PATH=${library_folder};PYTHONDONTWRITEBYTECODE=1")
endforeach()

foreach(name cold rates models refusals)
  add_test(NAME band_${name} COMMAND /usr/bin/python3 "${CMAKE_CURRENT_SOURCE_DIR}/band/check.py" ${name}
    "${CMAKE_BINARY_DIR}" "${MPIEXEC_EXECUTABLE}")
  set_tests_properties(band_${name} PROPERTIES ENVIRONMENT "${environment}" PROCESSORS 2 TIMEOUT ${timeout})
endforeach()

# Scripts that rely on what LAMMPS guarantees.
foreach(ranks 1 2)
  add_test(NAME host_on_${ranks} COMMAND python3 "${CMAKE_CURRENT_SOURCE_DIR}/host/check.py"
    "${CMAKE_BINARY_DIR}" "${MPIEXEC_EXECUTABLE}" ${ranks})
  set_tests_properties(host_on_${ranks} PROPERTIES
    ENVIRONMENT "${environment}" PROCESSORS ${ranks} TIMEOUT ${timeout})
endforeach()

# Every fix and compute style of the host, against stock LAMMPS.
set(conformance python3 "${CMAKE_CURRENT_SOURCE_DIR}/conformance/check.py")
add_test(NAME conformance_manual COMMAND ${conformance} manual "${CMAKE_BINARY_DIR}")
add_test(NAME conformance_hot
  COMMAND python3 "${CMAKE_CURRENT_SOURCE_DIR}/conformance/hot.py" "${CMAKE_BINARY_DIR}")
set(conformance_tests conformance_manual conformance_hot)
# On two ranks all fixes take minutes, so by default a few of each role stand for them.
option(GPP_ALL_FIXES "Run every fix of the conformance test on two ranks too" OFF)
if(NOT GPP_ALL_FIXES)
  set(fixes_on_2 addforce indent restrain aveforce move deform box/relax balance evaporate
    wall/reflect ave/chunk heat)
endif()
foreach(kind fixes computes)
  foreach(ranks 1 2)
    add_test(NAME conformance_${kind}_on_${ranks} WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}/conformance"
      COMMAND "${MPIEXEC_EXECUTABLE}" ${MPIEXEC_NUMPROC_FLAG} ${ranks} ${conformance} ${kind} "${CMAKE_BINARY_DIR}"
        ${${kind}_on_${ranks}})
    set_tests_properties(conformance_${kind}_on_${ranks} PROPERTIES PROCESSORS ${ranks})
    list(APPEND conformance_tests conformance_${kind}_on_${ranks})
  endforeach()
endforeach()
set_tests_properties(${conformance_tests} PROPERTIES TIMEOUT ${timeout}
  ENVIRONMENT "${environment};LD_LIBRARY_PATH=${library_folder};PYTHONDONTWRITEBYTECODE=1")

# The longest serial tests start first, so that no core waits for them at the end.
set_tests_properties(conformance_fixes_on_1 PROPERTIES COST 100)
set_tests_properties(pair_on_1 surrogate_on_1 example_shear conformance_computes_on_1 conformance_hot host_on_1
  PROPERTIES COST 30)

# `make test` leaves these to `make test-long`.
set_tests_properties(qc_on_4 loads_on_4 crystals_on_4 coarsening_on_4 walls_on_4 invariants_on_4 heat_on_4 pair_on_4 suffix_on_4 surrogate_on_4 minimize_on_4
  fits_on_4 phases_on_4 steps_on_4 phonon_on_4 closures_on_4 meaning_on_4 verify_on_4 qc_on_1 surrogate_on_2 host_on_2
  crystals_on_1 heat_on_1 loads_on_1 properties_on_4 example_md example_ordering
  conformance_computes_on_2 example_void example_nanoindentation example_hydrogen example_segregation
  example_uptake example_shrinkage diffusion_on_4 process_out_of_memory PROPERTIES LABELS long)
