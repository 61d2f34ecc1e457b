# What the library links to. The build and the installed CMake package both include this file.
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(OpenMP REQUIRED COMPONENTS CXX)

# These install their own CMake packages under names that vary between distributions, or none.
function(multiblob_import target header library)
  if(TARGET multiblob::${target})
    return()
  endif()
  find_path(MULTIBLOB_${target}_INCLUDE_DIR ${header})
  find_library(MULTIBLOB_${target}_LIBRARY ${library})
  if(NOT MULTIBLOB_${target}_INCLUDE_DIR OR NOT MULTIBLOB_${target}_LIBRARY)
    message(FATAL_ERROR "Cannot find ${header} and lib${library}. On Debian and Ubuntu, "
                        "cmake/install-packages installs all that multiblob needs.")
  endif()
  add_library(multiblob::${target} UNKNOWN IMPORTED)
  set_target_properties(multiblob::${target} PROPERTIES
    IMPORTED_LOCATION ${MULTIBLOB_${target}_LIBRARY}
    INTERFACE_INCLUDE_DIRECTORIES ${MULTIBLOB_${target}_INCLUDE_DIR})
endfunction()

multiblob_import(hwy hwy/highway.h hwy)
multiblob_import(nlopt nlopt.hpp nlopt)
multiblob_import(fftw fftw3.h fftw3)
multiblob_import(fftwf fftw3.h fftw3f)
