#!/usr/bin/env bash
# Runs every study of this folder; docs/paper.md discusses the results.
#
#   examples/paper/run.sh [OPTION]...     the options go to `cutflux study`; results go to output/ unless -o is given
#
# CUTFLUX is the command that starts the program, as in CUTFLUX="mpirun -n 2 build/bin/cutflux".
set -euo pipefail

folder=$(dirname "${BASH_SOURCE[0]}")
if [[ -n ${CUTFLUX:-} ]]; then
  read -r -a cutflux <<<"$CUTFLUX"
elif [[ -x $folder/../../build/bin/cutflux ]]; then
  cutflux=("$folder/../../build/bin/cutflux")
elif command -v cutflux >/dev/null; then
  cutflux=(cutflux)
else
  echo "cutflux is not built. Run jobscripts/local.sh build, or set CUTFLUX." >&2
  exit 1
fi

for study in "$folder"/*.toml; do
  "${cutflux[@]}" study "$study" "$@"
  echo
done
echo "All studies took $SECONDS s."
