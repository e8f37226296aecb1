# The Python package, which stands on libcutflux and its public headers. The build folder has it in python/.

# Debian's NumPy loads only in its own interpreter, which need not be the first on the PATH.
if(NOT SKBUILD AND NOT DEFINED Python_EXECUTABLE AND NOT DEFINED Python_ROOT_DIR AND NOT DEFINED ENV{VIRTUAL_ENV}
   AND NOT DEFINED ENV{CONDA_PREFIX} AND EXISTS /etc/debian_version AND EXISTS /usr/bin/python3)
  set(Python_EXECUTABLE /usr/bin/python3 CACHE FILEPATH "The interpreter that the module is built for")
endif()
if(CUTFLUX_PYTHON_MODULE STREQUAL AUTO)
  set(python_need QUIET)
else()
  set(python_need REQUIRED)
endif()
find_package(Python 3.9 ${python_need} COMPONENTS Interpreter Development.Module)
if(Python_FOUND)
  # pip puts pybind11's CMake files where only the interpreter finds them.
  execute_process(COMMAND ${Python_EXECUTABLE} -m pybind11 --cmakedir OUTPUT_VARIABLE pybind11_hint
                  OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  find_package(pybind11 ${python_need} CONFIG HINTS ${pybind11_hint})
endif()
if(NOT pybind11_FOUND OR pybind11_VERSION VERSION_LESS 2.10)
  if(python_need STREQUAL REQUIRED)
    message(FATAL_ERROR "The Python module needs pybind11 2.10 or later.")
  endif()
  message(NOTICE "The Python module is left out: it needs the headers of Python 3.9 and pybind11 2.10, or later.")
  return()
endif()

set(python_package ${PROJECT_BINARY_DIR}/python/cutflux)
file(GLOB python_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/python/*.cpp)
file(GLOB python_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/python/cutflux/*.py*
     ${PROJECT_SOURCE_DIR}/src/python/cutflux/py.typed)
foreach(file IN LISTS python_files)
  get_filename_component(name ${file} NAME)
  configure_file(${file} ${python_package}/${name} COPYONLY)
endforeach()

Python_add_library(cutflux_python MODULE WITH_SOABI ${python_sources})
target_link_libraries(cutflux_python PRIVATE cutflux::cutflux cutflux_flags pybind11::headers)
target_compile_options(cutflux_python PRIVATE -O1) # the library does the work
set_target_properties(cutflux_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${python_package}
                      CXX_VISIBILITY_PRESET hidden UNITY_BUILD ${CUTFLUX_UNITY} INSTALL_RPATH_USE_LINK_PATH ON)

if(SKBUILD)
  # A wheel holds the package alone, with the library inside. It cannot hold the links of a versioned name.
  set(python_folder cutflux)
  set_property(TARGET cutflux_library PROPERTY VERSION)
  set_property(TARGET cutflux_library PROPERTY SOVERSION)
  set_target_properties(cutflux_library PROPERTIES OUTPUT_NAME cutflux-python INSTALL_RPATH_USE_LINK_PATH ON)
  set_target_properties(cutflux_python PROPERTIES INSTALL_RPATH $ORIGIN)
  install(TARGETS cutflux_library LIBRARY DESTINATION ${python_folder})
elseif(PROJECT_IS_TOP_LEVEL)
  set(python_folder lib/python3/dist-packages/cutflux) # where Debian's interpreter looks, under /usr
  file(RELATIVE_PATH way_to_library ${CMAKE_INSTALL_PREFIX}/${python_folder} ${CMAKE_INSTALL_FULL_LIBDIR})
  set_target_properties(cutflux_python PROPERTIES INSTALL_RPATH $ORIGIN/${way_to_library})
else()
  return()
endif()
install(TARGETS cutflux_python LIBRARY DESTINATION ${python_folder})
install(FILES ${python_files} DESTINATION ${python_folder})
