#!/usr/bin/env bash
# Usage: tests/fuzz/run.sh SECONDS [TARGET...]
#
# Builds the fuzzer in build-fuzz/, and runs each target, or all, for so long. What it learns stays in
# build-fuzz/corpus/, and each input that shows a fault in build-fuzz/findings/. Needs Clang with libFuzzer:
# Debian's clang and libclang-rt-dev.
set -euo pipefail

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
build=$here/../../build-fuzz
seconds=${1:?Give the seconds for each target, and then the targets, or none for all.}
shift
if (($# == 0)); then set -- "$here"/corpus/*; fi

cmake -S "$here/../.." -B "$build" --log-level=WARNING -DCUTFLUX_FUZZ=ON -DCMAKE_CXX_COMPILER=clang++ >/dev/null
cmake --build "$build" --target fuzz

status=0
TIMEFORMAT='%0R s of wall time, %0U s of user time, %0S s of system time'
for target in "${@##*/}"; do
  mkdir -p "$build/corpus/$target" "$build/findings"
  log=$build/$target.log
  # A TIFF's strip may have 2 GiB, which are not touched unless its data fill them.
  { time "$build/bin/fuzz" --target="$target" -max_total_time="$seconds" -timeout=120 -rss_limit_mb=3000 \
    -print_final_stats=1 -artifact_prefix="$build/findings/$target-" "$build/corpus/$target" "$here/corpus/$target"
  } 2>"$log" || { status=1; echo "$target: FAULT; see $log"; }
  echo "$target: $(sed -n 's/^stat::number_of_executed_units: *//p' "$log") executions, $(tail -n 1 "$log")"
done
exit "$status"
