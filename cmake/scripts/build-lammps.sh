#!/usr/bin/env bash
# Usage: build-lammps.sh FOLDER pinned|newest
# Gets and builds the pinned LAMMPS, or Debian's newest, once, as FOLDER/source and FOLDER/build/lmp.
# An interrupted build resumes, one with other packages is redone, and two checkouts may share the folder.
set -euo pipefail

debian_suite=trixie debian_version=20250204+dfsg.1- upstream_tag=patch_4Feb2025
[ "$2" = pinned ] || debian_suite=forky debian_version="" upstream_tag=""
packages=(PLUGIN MANYBODY OPT EXTRA-FIX EXTRA-COMPUTE REPLICA MEAM ML-SNAP EXTRA-PAIR MC RIGID MOLECULE)
# These two need a library of the system.
[ ! -e /usr/include/zlib.h ] || packages+=(COMPRESS)
[ ! -e /usr/include/voro++/voro++.hh ] || packages+=(VORONOI)

mkdir -p "$1"
folder=$(realpath "$1")
exec 9>"$folder/lock"
flock 9
[ ! -e "$folder/built" ] || [ "$(<"$folder/built")" != "${packages[*]}" ] || exit 0

# Asks the system's own Debian mirror, with private apt lists, so that the system's set-up is untouched.
download_from_debian() {
  command -v apt-get >/dev/null || return 1
  local state=$folder/download/apt mirror version
  # shellcheck disable=SC2016 # apt expands $(REPO_URI)
  mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' | grep -E '/debian/?$' | sed -n 1p)
  [ -n "$mirror" ] || return 1
  mkdir -p "$state/lists/partial" "$state/cache" "$state/parts"
  echo "deb-src [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $debian_suite main" \
    >"$state/sources.list"
  local options=(-o "Dir::Etc::SourceList=$state/sources.list" -o "Dir::Etc::SourceParts=$state/parts"
    -o "Dir::State::Lists=$state/lists" -o "Dir::Cache=$state/cache" -o "APT::Sandbox::User=$(id -un)")
  apt-get "${options[@]}" update || return 1
  # Debian's revisions of one version share the upstream tarball.
  version=$(apt-cache "${options[@]}" showsrc lammps | sed -n 's/^Version: //p' |
    grep -F "$debian_version" | sort --version-sort | tail -n 1)
  [ -n "$version" ] || return 1
  (cd "$folder/download" && apt-get "${options[@]}" source --download-only --tar-only "lammps=$version") || return 1
  mv "$folder"/download/lammps_*.orig.tar.* "$folder/download/tarball"
}

download_from_upstream() {
  [ -n "$upstream_tag" ] || return 1
  echo "Debian's source package is not to be had; trying the upstream tag $upstream_tag"
  curl --fail --location --output "$folder/download/tarball" \
    "https://github.com/lammps/lammps/archive/refs/tags/$upstream_tag.tar.gz"
}

if [ ! -d "$folder/source" ]; then
  echo "Downloading the $2 LAMMPS into $folder"
  rm -rf "$folder/download"
  mkdir -p "$folder/download/unpacked"
  if ! download_from_debian && ! download_from_upstream; then
    echo "Could not download LAMMPS. Use your own: make LAMMPS_SOURCE_DIR=... LAMMPS_BINARY=..." >&2
    exit 1
  fi
  tar -xf "$folder/download/tarball" -C "$folder/download/unpacked"
  # Some tarballs have a top folder, and some have none.
  version_header=$(find "$folder/download/unpacked" -maxdepth 3 -path '*/src/version.h')
  mv "${version_header%/src/version.h}" "$folder/source"
  rm -rf "$folder/download"
fi

echo "Building LAMMPS in $folder/build. This happens once, and takes about 8 minutes on 2 cores."
switches=()
for package in "${packages[@]}"; do switches+=("-DPKG_$package=on"); done
cmake -S "$folder/source/cmake" -B "$folder/build" -DCMAKE_BUILD_TYPE=Release -DBUILD_SHARED_LIBS=on \
  -DBUILD_MPI=on -DBUILD_OMP=off -DDOWNLOAD_POTENTIALS=off -DWITH_JPEG=off -DWITH_PNG=off -DDOWNLOAD_VORO=off \
  "${switches[@]}" >"$folder/configure.log"
cmake --build "$folder/build" --parallel "$(nproc)"
echo "${packages[*]}" >"$folder/built"
