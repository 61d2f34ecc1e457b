# The options of a build with MULTIBLOB_SANITIZE.
string(REPLACE "-O3" "-O1" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
add_compile_definitions(MULTIBLOB_ASSERTIONS _GLIBCXX_ASSERTIONS)

# Watching the scope of each of Eigen's temporaries would make the tests four times slower.
add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all
  -fno-sanitize-address-use-after-scope)
add_link_options(-fsanitize=address,undefined)
if(MULTIBLOB_SANITIZE_POINTERS)
  add_compile_options(-g1)
else() # Eigen has so many pointers that these checks double the time of the build
  add_compile_options(-fno-sanitize=null,alignment,vptr,pointer-overflow,object-size,nonnull-attribute)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL Clang)
  # Instrumented loops cannot be vectorised, and nothing here needs the locations of variables.
  add_compile_options(-Wno-pass-failed "SHELL:-mllvm -experimental-debug-variable-locations=false")
  # The plugin needs the sanitizers as a shared library.
  execute_process(COMMAND ${CMAKE_CXX_COMPILER} -print-runtime-dir OUTPUT_VARIABLE runtime_folder
    OUTPUT_STRIP_TRAILING_WHITESPACE)
  add_link_options(-shared-libsan LINKER:-rpath,${runtime_folder})
else()
  add_compile_options(-Wno-maybe-uninitialized)
endif()

# The 128-bit kernels, real and emulated, have the same source as the wider ones and the scalar one.
# They would take minutes to compile. This list replaces that of core/simd_targets.hpp.
add_compile_definitions(HWY_BROKEN_EMU128=1
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")

# Line counts for tests/line_coverage.py. Only the project's .cpp files get counters, so they cost little.
add_compile_options(--coverage "-fprofile-filter-files=/(src/multiblob|lammps-package)/.*[.]cpp")
add_link_options(--coverage)
