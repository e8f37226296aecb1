# shellcheck shell=bash disable=SC2034
# All that depends on the cluster. Edit this file, or set what differs in one of your own and name that in
# CUTFLUX_SITE. Both are read when a job is submitted, and again when it starts.

# slurm, pbs (PBS Pro or OpenPBS), or none to run at once. Empty: whichever of sbatch and qsub is found.
scheduler=
account=
queue=
# Empty leaves the placement to the scheduler. Count physical cores: the solver is bound by memory bandwidth.
ranks_per_node=
# More directives, such as (--exclusive --mem=0) or ("-l place=scatter:excl").
directives=()

# Runs at the start of each job. Load the modules that cutflux was built with.
load_modules() {
  : # module load gcc openmpi petsc p4est hdf5
}

# The number of ranks and the program follow it. Under Slurm, (srun --mpi=pmix -n) may be the site's choice.
launcher=(mpirun -n)
program=${root:?}/build/bin/cutflux

# Slurm asks for a checkpoint this many seconds before the limit, or a tenth of the time if that is less.
notice_seconds=300
# How often a job may go back into the queue.
max_requeues=20
