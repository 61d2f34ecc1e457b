cmake_minimum_required(VERSION 3.21)
project(multiblob VERSION 1.0.0 LANGUAGES C CXX)

option(MULTIBLOB_LAMMPS "Build the LAMMPS package, not only the library" ON)
option(MULTIBLOB_TESTS "Build the tests and benchmarks" OFF)
option(MULTIBLOB_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(MULTIBLOB_SANITIZE_POINTERS "With those, also check each use of a pointer, and give line numbers" ON)
option(MULTIBLOB_UNITY "Compile many files as one: a faster build, and slower rebuilds" ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(GNUInstallDirs)

add_compile_options(-Wall -Wextra -fno-math-errno)
add_compile_options(-fmacro-prefix-map=${PROJECT_SOURCE_DIR}/=) # LAMMPS's messages name their source
if(MULTIBLOB_SANITIZE)
  include(Sanitizers)
endif()
if(MULTIBLOB_TESTS AND NOT DEFINED CMAKE_CXX_COMPILER_LAUNCHER)
  find_program(MULTIBLOB_CCACHE ccache)
  if(MULTIBLOB_CCACHE)
    set(CMAKE_CXX_COMPILER_LAUNCHER ${MULTIBLOB_CCACHE})
  endif()
endif()

# Most of the time of a build goes into instantiating Eigen's templates, which the files of a unity
# build share. GCC's time grows faster than the size of a unit, and is least for units of a few
# thousand lines. Clang's does not, so it takes each target as one unit.
if(CMAKE_CXX_COMPILER_ID STREQUAL Clang)
  set(files_per_unit 0) # no limit
else()
  set(files_per_unit 20)
endif()

if(SKBUILD) # pip must not change the system, so missing libraries go into the build folder
  execute_process(COMMAND ${PROJECT_SOURCE_DIR}/cmake/install-packages --unpack ${PROJECT_BINARY_DIR}/system)
  list(APPEND CMAKE_PREFIX_PATH ${PROJECT_BINARY_DIR}/system/usr)
endif()
include(multiblobDependencies)
add_subdirectory(src)
if(MULTIBLOB_LAMMPS)
  add_subdirectory(lammps-package)
endif()
if(MULTIBLOB_TESTS)
  enable_testing()
  add_subdirectory(tests)
  if(MULTIBLOB_LAMMPS)
    include(LintUnits)
  endif()
endif()
