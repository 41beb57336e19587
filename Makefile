# A thin front for CMake. To build for a LAMMPS of your own, with no download:
#   make LAMMPS_SOURCE_DIR=/path/to/lammps LAMMPS_BINARY=/path/to/lmp
JOBS ?= $(shell nproc)
SIZE ?= small
RANKS ?= 1
PACKAGES := cmake/scripts/install-packages.sh
CORE_TOOLS := build-essential cmake libfftw3-dev
HOST_OPTIONS := $(foreach name,LAMMPS_SOURCE_DIR LAMMPS_BINARY,$(if $($(name)),-D$(name)=$($(name))))
PINNED_TOOLS := $(if $(LAMMPS_BINARY),,libopenmpi-dev openmpi-bin curl ca-certificates xz-utils)
MAKEFLAGS += --no-print-directory

.PHONY: plugin demo validate examples test test-core bench lint format potentials clean

plugin:
	@$(PACKAGES) $(CORE_TOOLS) $(PINNED_TOOLS)
	cmake -S cmake -B build $(HOST_OPTIONS) $(CMAKE_OPTIONS)
	cmake --build build --parallel $(JOBS) --target gppplugin

demo: example-expansion

validate: example-validate

# Runs examples/NAME in build/examples/NAME, and draws its plot.
example-%: plugin
	@$(PACKAGES) gnuplot-nox
	@examples/run.sh $* build $(SIZE) $(RANKS)

examples: $(addprefix example-,$(notdir $(patsubst %/plot.gnuplot,%,$(wildcard examples/*/plot.gnuplot))))

test:
	@$(PACKAGES) $(CORE_TOOLS) $(PINNED_TOOLS) libcmocka-dev python3-meshio gnuplot-nox
	cmake -S cmake -B build -DGPP_TESTS=on $(HOST_OPTIONS) $(CMAKE_OPTIONS)
	cmake --build build --parallel $(JOBS)
	ctest --test-dir build --output-on-failure --parallel $(JOBS)

# The core's tests alone, under the address and undefined-behaviour sanitisers.
test-core:
	@$(PACKAGES) $(CORE_TOOLS) libcmocka-dev
	cmake -S cmake -B build/sanitized -DGPP_PLUGIN=off -DGPP_TESTS=on -DGPP_SANITIZE=on \
	  -DCMAKE_BUILD_TYPE=RelWithDebInfo $(CMAKE_OPTIONS)
	cmake --build build/sanitized --parallel $(JOBS)
	ctest --test-dir build/sanitized --output-on-failure --parallel $(JOBS)

bench: plugin
	@$(PACKAGES) python3
	python3 examples/bench/bench.py build $(BENCH)

lint:
	@$(PACKAGES) $(CORE_TOOLS) $(PINNED_TOOLS) libcmocka-dev clang-format clang-tidy shellcheck mypy
	cmake -S cmake -B build -DGPP_TESTS=on $(HOST_OPTIONS) $(CMAKE_OPTIONS)
	.ci/lint build $(JOBS)

format:
	git ls-files -z --cached --others --exclude-standard '*.c' '*.cpp' '*.h' | xargs -0 clang-format -i

potentials: plugin
	cmake --build build --target write_potentials
	cd potentials && ../build/write_potentials

clean:
	rm -rf build
