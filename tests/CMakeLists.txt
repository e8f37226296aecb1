find_package(Boost 1.74 REQUIRED COMPONENTS unit_test_framework)

add_library(cutflux_test_main OBJECT support/main.cpp)
target_link_libraries(cutflux_test_main PUBLIC cutflux_core Boost::unit_test_framework)
target_include_directories(cutflux_test_main PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(cutflux_test_main PUBLIC BOOST_TEST_DYN_LINK
                           CUTFLUX_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

# Lets Open MPI run as root, and with more ranks than cores.
set(mpi_environment
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
    OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_pml=ob1
    OMPI_MCA_btl=self,vader OMPI_MCA_oob_tcp_if_include=lo OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 CUTFLUX_CHECKS=1)

# After this long a test counts as hung.
set(test_seconds 1200)
if(CUTFLUX_SANITIZE)
  set(test_seconds 6000)
endif()

# mpi_test(NAME RANKS PROGRAM ARGUMENTS...) adds the test NAME.npRANKS.
function(mpi_test name ranks program)
  add_test(NAME ${name}.np${ranks} COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks}
           $<TARGET_FILE:${program}> ${ARGN})
  set_tests_properties(${name}.np${ranks} PROPERTIES ENVIRONMENT "${mpi_environment}" TIMEOUT ${test_seconds}
                       PROCESSORS ${ranks})
endfunction()

# cutflux_tests(FOLDER LIBRARY RANKS...) makes one program of tests/FOLDER and runs it on each number of ranks.
function(cutflux_tests folder library)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  add_executable(test_${folder} ${sources})
  target_link_libraries(test_${folder} PRIVATE cutflux_test_main ${library})
  target_compile_options(test_${folder} PRIVATE -O1) # the library does the work; tests should compile quickly
  # At that level GCC 12 is sure of what it otherwise suspects: see cmake/Layers.cmake.
  target_compile_options(test_${folder} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-uninitialized>)
  if(folder STREQUAL core)
    target_precompile_headers(test_core PRIVATE ${PROJECT_SOURCE_DIR}/cmake/precompiled.h <boost/test/unit_test.hpp>)
  else()
    target_precompile_headers(test_${folder} REUSE_FROM test_core)
  endif()
  foreach(ranks IN LISTS ARGN)
    mpi_test(${folder} ${ranks} test_${folder})
  endforeach()
endfunction()

cutflux_tests(core cutflux_core 1 2 3 7)
cutflux_tests(geometry cutflux_geometry 1)
cutflux_tests(mesh cutflux_mesh 1 2 3 7 11) # beyond 8 ranks, the merge of components takes more than one hop
cutflux_tests(fe cutflux_fe 1 2 3 7)
cutflux_tests(darcy cutflux_results 1 2 3 7)
cutflux_tests(solvers cutflux_results 1 2 3 7)
cutflux_tests(transport cutflux_api 1 2 3 7)
cutflux_tests(io cutflux_io 1 2 3 7)
cutflux_tests(app cutflux_app 1 3)
add_subdirectory(fuzz)

# Whole runs on hard, random and real geometry.
cutflux_tests(robustness cutflux_app 1 3)
mpi_test(robustness 7 test_robustness --run_test=many_ranks)

if(CUTFLUX_LIBRARY)
  cutflux_tests(api cutflux::expert 1 2 3 7)
  add_subdirectory(${PROJECT_SOURCE_DIR}/drivers ${PROJECT_BINARY_DIR}/drivers)
  foreach(driver first_solve interface_problem block_solver random_packings)
    target_link_libraries(${driver} PRIVATE cutflux_options)
    mpi_test(drivers.${driver} 3 ${driver})
  endforeach()
endif()

# Debian's Python modules load only in its own interpreter, which need not be the first on the PATH.
if(TARGET cutflux_python)
  set(CUTFLUX_PYTHON ${Python_EXECUTABLE})
endif()
find_program(CUTFLUX_PYTHON python3 HINTS /usr/bin)
if(CUTFLUX_PYTHON)
  add_executable(write_field_samples io/viewers/write_samples.cpp)
  target_link_libraries(write_field_samples PRIVATE cutflux_io)
  add_test(NAME io.meshio COMMAND ${CUTFLUX_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/io/viewers/read_samples.py
           ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3 $<TARGET_FILE:write_field_samples>)
  set_tests_properties(io.meshio PROPERTIES ENVIRONMENT "${mpi_environment}" TIMEOUT 120 SKIP_RETURN_CODE 77)
endif()

# These drive the program itself. program/slurm_test.py needs Slurm's daemons, and is run by hand.
if(CUTFLUX_PYTHON)
  include(CheckSymbolExists)
  set(CMAKE_REQUIRED_INCLUDES ${PETSC_INCLUDE_DIRS})
  check_symbol_exists(PETSC_USE_64BIT_INDICES petscconf.h CUTFLUX_PETSC_IS_64_BIT)
  set(program_environment ${mpi_environment} CUTFLUX_PROGRAM=$<TARGET_FILE:cutflux>
      CUTFLUX_BUILD=${PROJECT_BINARY_DIR} CUTFLUX_MPIEXEC=${MPIEXEC_EXECUTABLE}
      CUTFLUX_INDEX_BITS=$<IF:$<BOOL:${CUTFLUX_PETSC_IS_64_BIT}>,64,32>)
  set(subjects adapt checkpoint commands failures files init jobs limits manual transport wells)
  if(CUTFLUX_LIBRARY AND NOT CUTFLUX_SANITIZE) # an outside project would lack the sanitizers' libraries
    list(APPEND subjects install)
  endif()
  if(TARGET cutflux_python)
    list(APPEND subjects python)
    set(preload "")
    if(CUTFLUX_SANITIZE) # the interpreter was built without ASan, which also needs to see the C++ runtime
      foreach(library libasan.so libstdc++.so)
        execute_process(COMMAND ${CMAKE_CXX_COMPILER} -print-file-name=${library} OUTPUT_VARIABLE path
                        OUTPUT_STRIP_TRAILING_WHITESPACE)
        string(APPEND preload "${path}:")
      endforeach()
    endif()
    list(APPEND program_environment CUTFLUX_PRELOAD=${preload})
    foreach(ranks 1 2 3 7)
      add_test(NAME python.np${ranks} COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} env
               LD_PRELOAD=${preload} ${CUTFLUX_PYTHON} -m mpi4py ${CMAKE_CURRENT_SOURCE_DIR}/python/arrays_test.py -f)
      set_tests_properties(python.np${ranks} PROPERTIES TIMEOUT ${test_seconds} PROCESSORS ${ranks}
                           ENVIRONMENT "${mpi_environment};PYTHONPATH=${PROJECT_BINARY_DIR}/python")
    endforeach()
  endif()
  foreach(subject IN LISTS subjects)
    add_test(NAME program.${subject} COMMAND ${CUTFLUX_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/program/${subject}_test.py)
    set_tests_properties(program.${subject} PROPERTIES ENVIRONMENT "${program_environment}" TIMEOUT ${test_seconds})
  endforeach()
  if(TEST program.install) # with the packages it compiles the library three times
    set_tests_properties(program.install PROPERTIES TIMEOUT 6000)
  endif()
endif()
