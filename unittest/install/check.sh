#!/usr/bin/env bash
# Usage: check.sh packages|clone|in-tree|old-cpu BUILD_FOLDER
# Runs the README's script, and an MD script under the suffix, outside the checkout and with an empty cache.
set -euo pipefail
root=$(realpath "$(dirname "$0")/../..")
build=$(realpath "$2")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
export GPP_CACHE=$work/cache
unset LAMMPS_PLUGIN_PATH LAMMPS_POTENTIALS MAKEFLAGS MAKELEVEL
sed -n '/^units metal/,/^print/p' "$root/README.md" >in.readme

# Arguments: what is checked, and the command that runs LAMMPS. The values are MD's, within 0.03 % and 2 meV.
main_job() {
  "${@:2}" -in in.readme -log none | grep -E '^a = 3\.650[0-9] A, free energy = -3\.69[2-4][0-9] eV'
  "${@:2}" -sf gpp -in "$root/examples/md/ramp.lmp" -var cells 2 -log none |
    awk '$1 == 100000 && $2 == 1000 { a = ($7 / 8) ^ (1 / 3) } END { exit !(a > 3.6787 && a < 3.6805) }'
  echo "Passed: $1"
}

installed() {
  for part in potentials/Cu_dai2006.eam.alloy examples/void/in.void doc/install.md; do
    test -f "$2/share/gpp/$part"
  done
  main_job "$1" "$2/bin/lmp-gpp"
  if [ -e "$2/lib/gpp/lmp" ]; then LD_LIBRARY_PATH=$2/lib/gpp ldd "$2/lib/gpp/lmp" | grep -F "$2/lib/gpp/liblammps"; fi
  (cp -r "$2/share/gpp/examples" . && cd examples/elastic && "$2/bin/lmp-gpp" -in in.stresses -screen none &&
    grep '^0  168.44 ' stresses.txt)
}

case $1 in
packages)
  cmake --install "$build" --prefix first >/dev/null
  mv first moved
  installed "cmake --install" "$work/moved"
  mkdir tarball
  tar -xf "$(find "$build/packages" -maxdepth 1 -name '*.tar.gz' | sort -V | tail -n 1)" -C tarball --strip-components=1
  installed "the tarball" "$work/tarball"
  dpkg-deb --extract "$(find "$build/packages" -maxdepth 1 -name '*.deb' | sort -V | tail -n 1)" deb
  installed "the Debian package" "$work/deb/usr"
  ;;
clone)
  git clone --quiet "file://$root" clone
  make -C clone >clone.log || { tail clone.log; exit 1; }
  main_job "a clone" clone/build/lmp
  ;;
in-tree)
  cp -as "$(realpath "$build/lammps")" tree
  "$root/cmake/scripts/add-to-lammps.sh" tree
  cmake -S tree/cmake -B static -DPKG_GPP=on -DPKG_MANYBODY=on -DBUILD_SHARED_LIBS=off -DBUILD_MPI=off \
    -DBUILD_OMP=off -DDOWNLOAD_POTENTIALS=off -DCMAKE_BUILD_TYPE=None >/dev/null
  cmake --build static --parallel "$(nproc)" >static.log
  LAMMPS_POTENTIALS=tree/potentials main_job "a static, serial LAMMPS with no plugin loader" static/lmp
  ;;
old-cpu)
  sed "s|^here=.*|here=$build|; s|^exec |exec qemu-x86_64 -cpu Nehalem |" "$build/lmp" >emulated
  sh emulated -in in.readme -log none | grep 'kernel portable'
  main_job "a processor without AVX" sh emulated
  ;;
*) echo "Unknown check $1" >&2 && exit 1 ;;
esac
