# libcutflux, the public interface: cutflux::cutflux, and cutflux::expert for those who also call PETSc.
#
# It is shared, and hides all but the public headers' symbols. So a host needs none of the libraries behind it, and
# may use Eigen with other compiler flags.
include(GNUInstallDirs)

add_library(cutflux_library SHARED $<TARGET_OBJECTS:cutflux_api>)
target_link_libraries(cutflux_library PUBLIC MPI::MPI_CXX PRIVATE cutflux_io)
target_link_options(cutflux_library PRIVATE LINKER:--exclude-libs,ALL)
target_include_directories(cutflux_library INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                                     $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(cutflux_library INTERFACE cxx_std_20)
# Structs may gain members in a minor release: sources keep working, but must be compiled again.
set_target_properties(cutflux_library PROPERTIES OUTPUT_NAME cutflux EXPORT_NAME cutflux VERSION ${PROJECT_VERSION}
                      SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
add_library(cutflux::cutflux ALIAS cutflux_library)

add_library(cutflux_expert INTERFACE)
target_link_libraries(cutflux_expert INTERFACE cutflux_library PkgConfig::PETSC)
add_library(cutflux::expert ALIAS cutflux_expert)
