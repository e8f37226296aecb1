# The target `package` makes a .deb of all that is installed, for the distribution that it is built on.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The cutflux developers" CACHE STRING "The Maintainer field of the .deb")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "cutflux solves Darcy flow in shapes, STL parts and images without meshing.\nThis is the program, the C++ library, the Python module and the manual.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_STRIP_FILES ON)

set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON) # the libraries that the binaries load
set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin") # Open MPI needs its daemon even for one rank
if(TARGET cutflux_python) # which loads only in the version of Python that it was built for
  math(EXPR next_python "${Python_VERSION_MINOR} + 1")
  string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS
         ", python3 (>= 3.${Python_VERSION_MINOR}~), python3 (<< 3.${next_python}), python3-numpy")
endif()
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "python3-matplotlib, libopenmpi-dev") # for plots, and for drivers
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "cmake, g++, petsc-dev, paraview, python3-mpi4py")
include(CPack)
