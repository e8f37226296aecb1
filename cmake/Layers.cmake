# All code takes cutflux_flags, and code that may see the internal headers cutflux_options.
add_library(cutflux_flags INTERFACE)
add_library(cutflux_options INTERFACE)
target_include_directories(cutflux_options INTERFACE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(cutflux_options INTERFACE cutflux_flags)
target_compile_options(cutflux_flags INTERFACE -Wall -Wextra -Wpedantic -Wshadow -fno-math-errno
                       $<$<BOOL:${CUTFLUX_WERROR}>:-Werror> $<$<BOOL:${CUTFLUX_NATIVE}>:-march=native>)
# GCC 12 reports the deliberately undefined vectors of its own AVX-512 headers, once Eigen inlines them.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  target_compile_options(cutflux_flags INTERFACE -Wno-maybe-uninitialized)
endif()

if(CUTFLUX_SANITIZE OR CUTFLUX_FUZZ)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  # Line tables are all that a report needs. The assertions check the indices of standard containers.
  target_compile_options(cutflux_flags INTERFACE ${sanitizers} -O1 -g1 -fno-omit-frame-pointer)
  target_compile_definitions(cutflux_flags INTERFACE _GLIBCXX_ASSERTIONS)
  target_link_options(cutflux_flags INTERFACE ${sanitizers})
endif()

# cutflux_layer(NAME LIBRARIES...) makes the library cutflux_NAME from src/NAME.
function(cutflux_layer name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/${name}/*.cpp)
  add_library(cutflux_${name} STATIC ${sources})
  set_target_properties(cutflux_${name} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden
                        VISIBILITY_INLINES_HIDDEN ON)
  target_link_libraries(cutflux_${name} PUBLIC cutflux_options ${ARGN})
  # Most of a source's text is the headers of Eigen, PETSc and the standard library.
  if(name STREQUAL core)
    target_precompile_headers(cutflux_core PRIVATE ${PROJECT_SOURCE_DIR}/cmake/precompiled.h)
  else()
    target_precompile_headers(cutflux_${name} REUSE_FROM cutflux_core)
  endif()
endfunction()

# cutflux_embed(TARGET FILE) lets the target's sources include "NAME.inc": the text of FILE as a string literal.
function(cutflux_embed target file)
  get_filename_component(name ${file} NAME)
  file(READ ${file} text)
  file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/embedded/${name}.inc CONTENT "R\"embedded(@text@)embedded\"\n" @ONLY)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  target_include_directories(${target} PRIVATE ${PROJECT_BINARY_DIR}/embedded)
endfunction()
