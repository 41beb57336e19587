# A thin front for CMake. To build for a LAMMPS of your own, with no download:
#   make LAMMPS_SOURCE_DIR=/path/to/lammps LAMMPS_BINARY=/path/to/lmp
JOBS ?= $(shell nproc)
SIZE ?= small
RANKS ?= 1
BASELINE ?= 734203e
PACKAGES := cmake/scripts/install-packages.sh
CORE_TOOLS := build-essential cmake libfftw3-dev liblapack-dev
HOST_OPTIONS := $(foreach name,LAMMPS_SOURCE_DIR LAMMPS_BINARY,$(if $($(name)),-D$(name)=$($(name))))
PINNED_TOOLS := $(if $(LAMMPS_BINARY),,libopenmpi-dev openmpi-bin curl ca-certificates xz-utils zlib1g-dev voro++-dev)
MAKEFLAGS += --no-print-directory

.PHONY: plugin demo validate examples test test-long test-core test-newest test-clang test-sanitized \
  test-conformance test-old-cpu test-in-tree test-install package install bench lint format potentials clean

plugin:
	@$(PACKAGES) $(CORE_TOOLS) $(PINNED_TOOLS)
	cmake -S cmake -B build $(HOST_OPTIONS) $(CMAKE_OPTIONS)
	cmake --build build --parallel $(JOBS) --target gppplugin

demo: example-expansion

validate: example-validate

# Runs examples/NAME in build/examples/NAME, and draws its plot.
example-%: plugin
	@$(PACKAGES) gnuplot-nox $(if $(filter python,$*),python3-ase)
	@examples/run.sh $* build $(SIZE) $(RANKS)

examples: $(addprefix example-,$(notdir $(patsubst %/plot.gnuplot,%,$(wildcard examples/*/plot.gnuplot))))

# Builds everything in a folder with further CMake options, and runs the tests.
define build_and_test
@$(PACKAGES) $(CORE_TOOLS) $(PINNED_TOOLS) libcmocka-dev python3-meshio python3-numpy python3-ase gnuplot-nox
cmake -S cmake -B $(1) -DGPP_TESTS=on $(2) $(CMAKE_OPTIONS)
cmake --build $(1) --parallel $(JOBS)
ctest --test-dir $(1) --output-on-failure --parallel $(JOBS) $(3) $(CTEST_OPTIONS)
endef

test:
	$(call build_and_test,build,$(HOST_OPTIONS),-LE long)

test-long:
	$(call build_and_test,build,$(HOST_OPTIONS),-L long)

test-conformance:
	$(call build_and_test,build/conformance,$(HOST_OPTIONS) -DGPP_ALL_FIXES=on,-R conformance)

test-newest:
	$(call build_and_test,build/newest,-DGPP_NEWEST_LAMMPS=on)

test-clang:
	@$(PACKAGES) clang
	$(call build_and_test,build/clang,$(HOST_OPTIONS) -DCMAKE_C_COMPILER=clang -DCMAKE_CXX_COMPILER=clang++,-R 'core_|_on_1')

# The input scripts under the sanitisers. LAMMPS and MPI do not free everything at their end.
test-sanitized: export ASAN_OPTIONS = detect_leaks=0:allocator_may_return_null=1
test-sanitized:
	$(call build_and_test,build/sanitized-plugin,$(HOST_OPTIONS) -DGPP_SANITIZE=on -DCMAKE_BUILD_TYPE=RelWithDebInfo,-R '_on_2|properties_on_1')

test-old-cpu: plugin
	@$(PACKAGES) qemu-user
	unittest/install/check.sh old-cpu build

test-in-tree: plugin
	unittest/install/check.sh in-tree build

test-install: package
	@$(PACKAGES) git gnuplot-nox
	unittest/install/check.sh packages build
	unittest/install/check.sh clone build

install: plugin
	cmake --install build $(if $(PREFIX),--prefix $(PREFIX))

package: plugin
	@$(PACKAGES) dpkg-dev file
	cd build && cpack

# The core's tests alone, under the address and undefined-behaviour sanitisers.
test-core:
	@$(PACKAGES) $(CORE_TOOLS) libcmocka-dev
	cmake -S cmake -B build/sanitized -DGPP_PLUGIN=off -DGPP_TESTS=on -DGPP_SANITIZE=on \
	  -DCMAKE_BUILD_TYPE=RelWithDebInfo $(CMAKE_OPTIONS)
	cmake --build build/sanitized --parallel $(JOBS)
	ctest --test-dir build/sanitized --output-on-failure --parallel $(JOBS)

# The benchmark also times the commit BASELINE, which it builds from the repository's history.
bench: plugin
	@$(PACKAGES) python3 git gnuplot-nox
	git rev-parse --verify '$(BASELINE)^{commit}' > build/baseline.commit
	cmp -s build/baseline.commit build/baseline/commit || { rm -rf build/baseline && mkdir build/baseline && \
	  git archive '$(BASELINE)' | tar -x -C build/baseline && cp build/baseline.commit build/baseline/commit; }
	$(MAKE) -C build/baseline plugin
	python3 examples/bench/bench.py build $(BENCH)

lint:
	@$(PACKAGES) $(CORE_TOOLS) $(PINNED_TOOLS) libcmocka-dev clang-format clang-tidy shellcheck mypy pyflakes3
	cmake -S cmake -B build -DGPP_TESTS=on $(HOST_OPTIONS) $(CMAKE_OPTIONS)
	.ci/lint build $(JOBS)

format:
	git ls-files -z --cached --others --exclude-standard '*.c' '*.cpp' '*.h' | xargs -0 clang-format -i

potentials: plugin
	cmake --build build --target write_potentials
	cd potentials && ../build/write_potentials

clean:
	rm -rf build
