# shellcheck shell=bash disable=SC2154
# What a job does under any scheduler. The script that submit.sh writes sets these, and calls run_job:
#
#   root, site     the checkout, and the user's site file if there is one
#   scheduler      slurm, pbs or none
#   ranks          for the launcher
#   seconds        the limit on the job's time; empty for none
#   folder         where the job was submitted from
#   output         the output folder, as an absolute path
#   resumable      yes: start from the checkpoint, and requeue after stopping at one
#   arguments      the command, its file and its options
#   afterwards     a command to run once cutflux has finished; may be empty

read_site() {
  # shellcheck source=jobscripts/site.sh
  source "$root/jobscripts/site.sh"
  # shellcheck source=/dev/null
  [[ -z $site ]] || source "$site"
}

read_scheduler() {
  # shellcheck source=/dev/null
  [[ $1 == none ]] || source "$root/jobscripts/$1.sh"
}

# Runs the launcher, and sets `status`, and `signal` if one came. Both signals go on as SIGUSR1, since mpirun
# answers SIGTERM by killing the ranks within two seconds.
launch() {
  local pid='' interrupted=yes
  signal=
  # shellcheck disable=SC2317
  pass_on() {
    [[ $signal == TERM ]] || signal=$1
    interrupted=yes
    [[ -z $pid ]] || kill -USR1 "$pid" 2>/dev/null
  }
  trap 'pass_on USR1' USR1
  trap 'pass_on TERM' TERM INT
  load_modules
  if [[ -n $signal ]]; then
    status=75
    return
  fi
  local options=(--output "$output")
  [[ $resumable != yes ]] || options+=(--restart)
  [[ -z $seconds ]] || options+=(--walltime $((seconds > SECONDS ? seconds - SECONDS : 1)))
  # The options come before the user's, which may end with -- and PETSc's.
  "${launcher[@]}" "$ranks" "$program" "${arguments[0]}" "${options[@]}" "${arguments[@]:1}" &
  pid=$!
  # A signal ends `wait`, but not the launcher.
  while [[ $interrupted == yes ]]; do
    interrupted=no
    wait "$pid"
    status=$?
  done
  # A process that is still loading dies of the signal. It has done no work, so nothing is lost.
  if [[ -n $signal ]] && ((status == 128 + $(kill -l USR1))); then status=75; fi
}

run_job() {
  local chosen=$scheduler status signal
  read_site
  read_scheduler "$chosen"
  cd "$folder" || exit 1
  export OMP_NUM_THREADS=${OMP_NUM_THREADS:-1} OPENBLAS_NUM_THREADS=${OPENBLAS_NUM_THREADS:-1}
  launch
  if ((status == 0 && ${#afterwards[@]} > 0)); then "${afterwards[@]}" || status=$?; fi

  # SIGTERM means that someone has cancelled the job, or that the scheduler will requeue it by itself.
  if ((status == 75)) && [[ $resumable == yes && $signal != TERM && $chosen != none ]]; then
    if (($(requeues_so_far) >= max_requeues)); then
      echo "The job has been requeued $max_requeues times. Submit it again to go on, perhaps with more time." >&2
    else
      echo "Requeueing"
      requeue || echo "The job could not be requeued. Submit it again to go on." >&2
    fi
  fi
  exit "$status"
}
