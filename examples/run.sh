#!/usr/bin/env bash
# Usage: run.sh NAME BUILD_FOLDER
# Runs each input script of examples/NAME in BUILD_FOLDER/examples/NAME, prints its tables, and plots.
set -euo pipefail
source=$(realpath "$(dirname "$0")/$1")
build=$(realpath "$2")
mkdir -p "$build/examples/$1"
cd "$build/examples/$1"
cp "$source"/* .
for script in in.*; do
  log=log.${script#in.}
  "$build/lmp" -in "$script" -log "$log" -screen none || { tail -n 5 "$log" >&2; exit 1; }
done
cat ./*.txt
gnuplot plot.gnuplot
for plot in ./*.png; do echo "Wrote $(realpath "$plot")"; done
