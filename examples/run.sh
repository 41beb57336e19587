#!/usr/bin/env bash
# Usage: run.sh NAME BUILD_FOLDER [SIZE [RANKS]]
# Runs each input script of examples/NAME in BUILD_FOLDER/examples/NAME, prints its tables, and plots.
set -euo pipefail
examples=$(realpath "$(dirname "$0")")
build=$(realpath "$2")
launcher=()
[ "${4:-1}" = 1 ] || launcher=(mpiexec -n "$4")
mkdir -p "$build/examples"
# Studies include each other's files. Those that are current stay, as another study may be running.
cp -ru "$examples"/* "$build/examples"
cd "$build/examples/$1"
for script in "$examples/$1"/in.*; do
  log=log.${script##*/in.}
  "${launcher[@]}" "$build/lmp" -in "${script##*/}" -var size "${3:-small}" -log "$log" -screen none ||
    { tail -n 5 "$log" >&2; exit 1; }
done
cat ./*.txt
gnuplot plot.gnuplot
for plot in ./*.png; do echo "Wrote $(realpath "$plot")"; done
