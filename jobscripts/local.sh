#!/usr/bin/env bash
# Sets up, builds and runs cutflux on one machine.
set -euo pipefail

usage() {
  cat <<'END'
Usage: jobscripts/local.sh run [CASE] [OPTION...]   solve CASE, or the built-in example, on all cores
       jobscripts/local.sh test [OPTION...]         run the tests; options go to ctest
       jobscripts/local.sh test --petsc64 [...]     the same against Debian's 64-bit PETSc, in build-petsc64/
       jobscripts/local.sh test --sanitize [...]    the same under ASan and UBSan, in build-sanitize/
       jobscripts/local.sh test --packages [...]    the tests, and also the .deb, FetchContent and pip
       jobscripts/local.sh build                    only build build/bin/cutflux, and build/python/cutflux
       jobscripts/local.sh install PREFIX           put the program, libraries and examples into PREFIX

Each first installs what is missing, and builds into build/.

Environment:
  CUTFLUX_RANKS                     MPI ranks for `run`; default: the number of cores
  CMAKE_BUILD_PARALLEL_LEVEL        compilers at a time; default: as cores and memory allow
  CUTFLUX_CMAKE_OPTIONS             more options for CMake, such as -DCUTFLUX_WERROR=ON
  PETSC_DIR, P4EST_DIR, HDF5_ROOT   a site's own libraries, in place of Debian's
END
}

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=$root/build
# shellcheck source=jobscripts/packages.sh
source "$root/jobscripts/packages.sh"

# Each Debian package, and the program or header that shows its presence on another system.
requirements=(
  g++:c++ cmake:cmake pkg-config:pkg-config libopenmpi-dev:mpicc openmpi-bin:mpiexec
  libboost-test-dev:boost/test/unit_test.hpp libeigen3-dev:Eigen/src/Core/Matrix.h libmuparser-dev:muParser.h
  libtomlplusplus-dev:toml++/toml.h libfmt-dev:fmt/core.h libcli11-dev:CLI/App.hpp
  nlohmann-json3-dev:nlohmann/json.hpp zlib1g-dev:zlib.h libtiff-dev:tiffio.h libpng-dev:png.h
)
[[ -n ${PETSC_DIR:-} ]] || requirements+=(petsc-dev:petsc.h)
[[ -n ${P4EST_DIR:-} ]] || requirements+=(libp4est-dev:p8est.h)
[[ -n ${HDF5_ROOT:-} ]] || requirements+=(libhdf5-openmpi-dev:hdf5.h)
# A quicker build and BLAS, the plots of studies, and the Python module.
extras=(ninja-build libopenblas-dev python3-matplotlib python3-dev python3-numpy pybind11-dev)
test_extras=(python3-meshio python3-h5py python3-mpi4py python3-tifffile)

is_present() {
  [[ $1 == *.h* ]] || { command -v "$1" >/dev/null; return; }
  local prefix prefixes folder
  IFS=: read -ra prefixes <<<"${CMAKE_PREFIX_PATH:-}:${CPATH:-}:/usr:/usr/local"
  for prefix in "${prefixes[@]}"; do
    [[ -n $prefix ]] || continue
    for folder in "$prefix" "$prefix"/include{,/*,/*/*}; do
      [[ ! -e $folder/$1 ]] || return 0
    done
  done
  return 1
}

# Without apt, or the right to use it, CMake may still find the site's libraries: so this only reports.
provide_requirements() {
  if has_apt && install_packages "${requirements[@]%%:*}" "${extras[@]}"; then return; fi
  local requirement missing=()
  for requirement in "${requirements[@]}"; do
    is_present "${requirement#*:}" || missing+=("  ${requirement#*:} (Debian's ${requirement%%:*})")
  done
  ((${#missing[@]} > 0)) || return 0
  printf '%s\n' "These were not found:" "${missing[@]}" \
    "Install them or load their modules. CMake looks in PETSC_DIR, P4EST_DIR, HDF5_ROOT and CMAKE_PREFIX_PATH." >&2
}

smaller() { echo $(($1 < $2 ? $1 : $2)); }

# nproc would obey OMP_NUM_THREADS.
processors() { env -u OMP_NUM_THREADS -u OMP_THREAD_LIMIT nproc 2>/dev/null || getconf _NPROCESSORS_ONLN; }

# The solver is bound by memory bandwidth, so a core's second thread gains nothing.
cores() {
  local physical
  physical=$(lscpu --parse=core,socket 2>/dev/null | grep -v '^#' | sort -u | grep -c .) || physical=$(processors)
  smaller "$physical" "$(processors)"
}

# A compiler may take 1.5 GB.
compilers() {
  local fitting
  fitting=$(awk '/^MemAvailable/ { print int($2 / 1500000) }' /proc/meminfo 2>/dev/null) || true
  smaller $((${fitting:-2} > 1 ? ${fitting:-2} : 1)) "$(processors)"
}

# The arguments go to `cmake --build`.
set_up() {
  provide_requirements
  if command -v ninja >/dev/null; then export CMAKE_GENERATOR=${CMAKE_GENERATOR:-Ninja}; fi
  local options
  read -ra options <<<"-DCUTFLUX_NATIVE=ON ${CUTFLUX_CMAKE_OPTIONS:-}"
  cmake -S "$root" -B "$build" --log-level=WARNING "${options[@]}"
  cmake --build "$build" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(compilers)}" "$@"
}

# Lets Open MPI run as root and with more ranks than cores, and keeps it to shared memory.
use_one_machine() {
  local setting
  for setting in OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1 \
    OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader \
    OMPI_MCA_oob_tcp_if_include=lo OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1; do
    [[ -v ${setting%%=*} ]] || export "${setting?}"
  done
}

action=${1:-}
shift || true
case $action in
  build)
    set_up --target cutflux_tools
    echo "Built $build/bin/cutflux"
    [[ ! -d $build/python ]] || echo "For Python: export PYTHONPATH=$build/python"
    ;;
  install)
    prefix=${1:?Name the folder to install into, such as ~/.local}
    set_up --target cutflux_tools cutflux_library
    cmake --install "$build" --prefix "$prefix" >/dev/null
    echo "Installed $prefix/bin/cutflux"
    ;;
  test)
    extras+=("${test_extras[@]}")
    if [[ ${1:-} == --petsc64 ]]; then
      shift
      build+=-petsc64
      extras+=(libpetsc64-real-dev)
      CUTFLUX_CMAKE_OPTIONS+=" -DCUTFLUX_PETSC=PETSc64"
    elif [[ ${1:-} == --packages ]]; then
      shift
      extras+=(dpkg-dev file git python3-venv)
      export CUTFLUX_TEST_PACKAGES=1
    elif [[ ${1:-} == --sanitize ]]; then
      shift
      build+=-sanitize
      CUTFLUX_CMAKE_OPTIONS+=" -DCUTFLUX_SANITIZE=ON"
      # Open MPI leaks from plug-ins that are unloaded before they could be named in a suppression. No test
      # expects the exit code 99.
      export ASAN_OPTIONS=detect_leaks=0:exitcode=99:${ASAN_OPTIONS:-} CUTFLUX_SANITIZED=1
      export UBSAN_OPTIONS=print_stacktrace=1:exitcode=99:${UBSAN_OPTIONS:-}
    fi
    set_up
    use_one_machine
    ctest --test-dir "$build" --output-on-failure --no-tests=error --parallel "$(processors)" "$@"
    ;;
  run)
    if (($# == 0)) || [[ $1 == -* ]]; then set -- "$root/examples/beads.toml" "$@"; fi
    if [[ ! -f $1 ]]; then
      echo "There is no case file $1. Leave it out to run the built-in example." >&2
      exit 2
    fi
    set_up --target cutflux
    use_one_machine
    # The launcher must belong to the MPI that the program is linked with.
    launcher=$(sed -n 's/^MPIEXEC_EXECUTABLE:[A-Z]*=//p' "$build/CMakeCache.txt")
    exec "$launcher" -n "${CUTFLUX_RANKS:-$(cores)}" "$build/bin/cutflux" run "$@"
    ;;
  help | -h | --help) usage ;;
  *)
    usage >&2
    exit 2
    ;;
esac
