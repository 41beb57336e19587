#!/usr/bin/env bash
# Usage: add-to-lammps.sh LAMMPS_TREE
# Adds or updates the package in a LAMMPS source tree, whose CMake build then knows -DPKG_GPP=on.
set -euo pipefail
root=$(realpath "$(dirname "$0")/../..")
tree=${1:?give the LAMMPS source tree}
lists=$tree/cmake/CMakeLists.txt
if ! grep -qs '^set(STANDARD_PACKAGES' "$lists" || ! grep -q '^foreach(PKG_WITH_INCL CORESHELL' "$lists"; then
  echo "$tree is not a LAMMPS tree that this script knows; give the folder that holds cmake/ and src/" >&2
  exit 1
fi

rm -rf "$tree/src/GPP" "$tree/lib/gpp"
mkdir -p "$tree/lib/gpp/src"
cp -r "$root/src/styles" "$tree/src/GPP"
cp -r "$root/src/core" "$tree/lib/gpp/src"
cp "$root/cmake/modules/Core.cmake" "$tree/lib/gpp"
cp "$root/cmake/modules/InTree.cmake" "$tree/cmake/Modules/Packages/GPP.cmake"
grep -q '^set(STANDARD_PACKAGES GPP' "$lists" ||
  sed -i -e 's/^set(STANDARD_PACKAGES/& GPP/' -e 's/^foreach(PKG_WITH_INCL CORESHELL/& GPP/' "$lists"
echo "Added GPP to $tree. Configure LAMMPS with -DPKG_GPP=on -DPKG_MANYBODY=on"
