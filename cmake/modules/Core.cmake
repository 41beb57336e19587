# The numerics, as the library gpp_core.
find_path(FFTW_INCLUDE_DIR fftw3.h REQUIRED)
find_library(FFTW_LIBRARY fftw3 REQUIRED)
find_library(FFTW_THREADS_LIBRARY fftw3_threads REQUIRED)
find_package(Threads REQUIRED)
find_package(LAPACK REQUIRED)

set(kernels "${GPP_ROOT}/src/core/kernel/vector")
file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS "${GPP_ROOT}/src/core/*.c")
set(avx2 "${kernels}/avx2_double.c" "${kernels}/avx2_single.c")
set(avx512 "${kernels}/avx512_double.c" "${kernels}/avx512_single.c")
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  # Only these files may use the wider instructions: the choice is made at run time.
  set_source_files_properties(${avx2} PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma;-mpopcnt")
  set_source_files_properties(${avx512} PROPERTIES
    COMPILE_OPTIONS "-mavx512f;-mavx512vl;-mavx512dq;-mfma;-mpopcnt")
else()
  list(REMOVE_ITEM core_sources ${avx2} ${avx512})
endif()

add_library(gpp_core STATIC ${core_sources})
target_include_directories(gpp_core PUBLIC "${GPP_ROOT}/src/core" PRIVATE "${FFTW_INCLUDE_DIR}")
target_link_libraries(gpp_core PUBLIC "${FFTW_THREADS_LIBRARY}" "${FFTW_LIBRARY}" LAPACK::LAPACK
  Threads::Threads m)
# LAMMPS's errors are exceptions, and pass through the core from its callbacks.
target_compile_options(gpp_core PRIVATE -fexceptions -fno-math-errno -ffp-contract=fast
  -Wshadow -Wconversion -Wno-psabi)
