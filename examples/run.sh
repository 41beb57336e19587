#!/usr/bin/env bash
# Usage: run.sh NAME BUILD_FOLDER [SIZE [RANKS]]
# Runs each input script of examples/NAME in BUILD_FOLDER/examples/NAME, prints its tables, and plots.
# It leaves out the comparison in.md if MD is "no". A Python script gets the plugin as its argument.
# A script that has a variable `replicas` gets that many partitions, each of RANKS ranks.
set -euo pipefail
shopt -s nullglob
examples=$(realpath "$(dirname "$0")")
build=$(realpath "$2")
ranks=${4:-1}
# Replicas may outnumber the cores.
export OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_mpi_yield_when_idle=1 OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
mkdir -p "$build/examples"
# Studies include each other's files. Those that are current stay, as another study may be running.
cp -ru "$examples"/* "$build/examples"
cd "$build/examples/$1"
for script in "$examples/$1"/in.*; do
  [[ ${MD:-yes} != no || ${script##*/} != in.md ]] || continue
  log=log.${script##*/in.}
  replicas=$(sed -n 's/^variable replicas index \([0-9]*\).*/\1/p' "$script")
  command=("$build/lmp")
  if [ -n "$replicas" ]; then
    command=(mpiexec -n $((replicas * ranks)) "$build/lmp" -partition "${replicas}x$ranks")
  elif [ "$ranks" != 1 ]; then
    command=(mpiexec -n "$ranks" "$build/lmp")
  fi
  "${command[@]}" -in "${script##*/}" -var size "${3:-small}" -log "$log" -screen none ||
    { tail -n 5 "$log"* >&2; exit 1; }
done
for script in *.py; do
  PYTHONPATH=$build/lammps/python LAMMPS_POTENTIALS=$build/lammps/potentials \
    LD_LIBRARY_PATH=$(dirname "$(realpath "$build/host-library.so")") \
    /usr/bin/python3 -B "$script" "$build/gppplugin.so" > "${script%.py}.txt"
done
cat ./*.txt
gnuplot plot.gnuplot
for plot in ./*.png; do echo "Wrote $(realpath "$plot")"; done
