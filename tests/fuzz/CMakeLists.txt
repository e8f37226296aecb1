if(NOT CUTFLUX_FUZZ)
  # Never built: it puts the sources into the compilation database, for the linter.
  add_library(fuzz OBJECT EXCLUDE_FROM_ALL entry.cpp targets.cpp)
  target_link_libraries(fuzz PRIVATE cutflux_options)
else()
  if(NOT CMAKE_CXX_COMPILER_ID MATCHES Clang)
    message(FATAL_ERROR "libFuzzer comes with Clang. Configure with -DCMAKE_CXX_COMPILER=clang++.")
  endif()
  # The readers and what they call, but none of the numerics.
  file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/src/io/case/*.cpp
       ${PROJECT_SOURCE_DIR}/src/io/data/*.cpp ${PROJECT_SOURCE_DIR}/src/io/description/*.cpp
       ${PROJECT_SOURCE_DIR}/src/geometry/primitives/surface_*.cpp ${PROJECT_SOURCE_DIR}/src/geometry/primitives/streamed_*.cpp)
  list(FILTER sources EXCLUDE REGEX /case_template)
  list(APPEND sources io/byte_stream.cpp io/text_file.cpp io/words.cpp io/output/output_folder.cpp
       io/output/result_list.cpp io/output/result_set.cpp io/output/summary.cpp app/memory_option.cpp
       app/stop_request.cpp core/function.cpp core/invariant.cpp core/memory.cpp core/parallel.cpp core/petsc.cpp
       darcy/solid_data.cpp geometry/primitives/box_tree.cpp geometry/voxels/bricks.cpp geometry/voxels/voxel_map.cpp
       geometry/primitives/loaded_sites.cpp geometry/primitives/triangle_surface.cpp mesh/cell.cpp transport/ports.cpp)
  list(TRANSFORM sources PREPEND ${PROJECT_SOURCE_DIR}/src/)
  add_executable(fuzz entry.cpp targets.cpp ${sources})
  target_link_libraries(fuzz PRIVATE cutflux_options ${core_libraries} ${io_libraries})
  target_compile_options(fuzz PRIVATE -fsanitize=fuzzer)
  target_link_options(fuzz PRIVATE -fsanitize=fuzzer)
endif()
target_compile_definitions(fuzz PRIVATE CUTFLUX_CORPUS="${CMAKE_CURRENT_SOURCE_DIR}/corpus")
