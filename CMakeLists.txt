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
  string(REPLACE "-O3" "-O1" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
  # Watching the scope of each of Eigen's temporaries would make the tests four times slower, and the
  # 128-bit kernels, the same source as the wider ones, would double the longest compilation.
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all
    -fno-sanitize-address-use-after-scope -g1 -Wno-maybe-uninitialized)
  if(NOT MULTIBLOB_SANITIZE_POINTERS) # Eigen has so many that the build takes twice as long
    add_compile_options(-fno-sanitize=null,alignment,vptr,pointer-overflow,object-size,nonnull-attribute -g0)
  endif()
  add_compile_definitions("HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4)")
  add_compile_definitions(MULTIBLOB_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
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
