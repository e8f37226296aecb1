#!/usr/bin/env bash
# Writes a job script for one command of cutflux into its output folder, and submits it.
set -euo pipefail

usage() {
  cat <<'END'
Usage: jobscripts/submit.sh --ranks N --time HH:MM:SS [OPTION...] run|upscale|study FILE [OPTION OF CUTFLUX...]

The job starts from the checkpoint in its output folder, if there is one. When its time is up it writes
another, and goes back into the queue.

  --ranks N          MPI ranks
  --time HH:MM:SS    the limit for each turn in the queue
  --output DIR       for the results, job.sh and the log; default: output
  --scheduler NAME   slurm, pbs, or none to run at once; default: as the site's settings say
  --once             start afresh and do not requeue, as for timings
  --then WORD        a word of a command to run after success; repeat it for each word
  --dry-run          print the job script and the command that would submit it

The site's settings are in jobscripts/site.sh, and then in the file that CUTFLUX_SITE names.
END
}

refuse() {
  echo "error: $*" >&2
  exit 2
}

absolute() { if [[ $1 == /* ]]; then printf %s "$1"; else printf %s "$PWD/$1"; fi; }

clock_time() { printf '%02d:%02d:%02d' $((seconds / 3600)) $((seconds / 60 % 60)) $((seconds % 60)); }

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
folder=$PWD
site=${CUTFLUX_SITE:+$(absolute "$CUTFLUX_SITE")}
[[ -z $site || -f $site ]] || refuse "CUTFLUX_SITE names $site, which is not a file."
# shellcheck source=jobscripts/job.sh
source "$root/jobscripts/job.sh"
read_site

ranks='' time='' seconds='' output=output resumable=yes dry_run=no afterwards=()
while [[ ${1:-} == -* ]]; do
  case $1 in
    --ranks | --time | --output | --scheduler | --then)
      (($# > 1)) || refuse "$1 needs a value."
      if [[ $1 == --then ]]; then afterwards+=("$2"); else printf -v "${1#--}" %s "$2"; fi
      shift
      ;;
    --once) resumable=no ;;
    --dry-run) dry_run=yes ;;
    -h | --help) usage && exit ;;
    *) refuse "unknown option $1. See jobscripts/submit.sh --help." ;;
  esac
  shift
done
arguments=("$@")
output=$(absolute "$output")

if [[ -z $scheduler ]]; then
  scheduler=none
  if command -v sbatch >/dev/null; then scheduler=slurm; elif command -v qsub >/dev/null; then scheduler=pbs; fi
fi
[[ $scheduler =~ ^(slurm|pbs|none)$ ]] || refuse "unknown scheduler $scheduler. Choose slurm, pbs or none."
[[ ${1:-} =~ ^(run|upscale|study)$ && $# -gt 1 ]] || refuse "give run, upscale or study, and a file. See --help."
[[ $1 == study || $2 == -* || -f $2 ]] || refuse "there is no file $2."
for argument in "$@"; do
  [[ ! $argument =~ ^(-o|--output|--walltime|--restart)(=|$) ]] ||
    refuse "the job sets $argument itself. Give --output and --time before \"$1\"."
done
[[ $ranks =~ ^[1-9][0-9]{0,8}$ ]] || refuse "give the number of ranks, as in --ranks 64."
if [[ -n $time || $scheduler != none ]]; then
  [[ $time =~ ^([0-9]{1,5}):([0-5][0-9]):([0-5][0-9])$ ]] || refuse "give the time, as in --time 02:00:00."
  seconds=$((10#${BASH_REMATCH[1]} * 3600 + 10#${BASH_REMATCH[2]} * 60 + 10#${BASH_REMATCH[3]}))
  ((seconds > 0)) || refuse "--time must be above zero."
fi
# Directives have no quoting that all schedulers share, so only plain words go into them.
[[ $account$queue =~ ^[[:alnum:]_.,@/+-]*$ ]] || refuse "the site's account and queue must be plain words."
[[ $ranks_per_node =~ ^([1-9][0-9]*)?$ ]] || refuse "the site's ranks_per_node must be a whole number, or empty."
read_scheduler "$scheduler"

# All that the user typed is quoted, so that the shell of the job takes it as text.
job_script() {
  local name word
  echo '#!/bin/bash'
  if [[ $scheduler != none ]]; then
    { list_directives && for word in "${directives[@]}"; do printf '%s\n' "$word"; done; } |
      sed "s/^/#${directive_prefix:?} /"
  fi
  for name in root site scheduler ranks seconds folder output resumable; do printf '%s=%q\n' "$name" "${!name}"; done
  echo "arguments=($(printf ' %q' "${arguments[@]}") )"
  echo "afterwards=($(for word in "${afterwards[@]}"; do printf ' %q' "$word"; done) )"
  # shellcheck disable=SC2016
  printf '%s\n' 'source "$root/jobscripts/job.sh"' run_job
}

[[ $scheduler != none ]] || submit_command=(bash job.sh)
if [[ $dry_run == yes ]]; then
  job_script
  printf '# In %q, this would be saved as job.sh and submitted by: %s\n' "$output" "${submit_command[*]}"
  exit
fi
command -v "$program" >/dev/null || refuse "there is no program $program. Build it, or set \"program\" for the site."
command -v "${submit_command[0]}" >/dev/null || refuse "there is no ${submit_command[0]}. Choose another --scheduler."
mkdir -p "$output"
job_script >"$output/job.sh.partial"
mv "$output/job.sh.partial" "$output/job.sh"
cd "$output"
if [[ $scheduler == none ]]; then
  export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
fi
exec "${submit_command[@]}"
