find_package(GTest REQUIRED)
include(GoogleTest)
add_compile_options(-Wno-missing-field-initializers $<$<NOT:$<BOOL:${MULTIBLOB_SANITIZE}>>:-O2>)

file(GLOB sources CONFIGURE_DEPENDS support/*.cpp)
add_library(multiblob-test-support STATIC ${sources})
target_include_directories(multiblob-test-support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(multiblob-test-support PRIVATE
  MULTIBLOB_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
target_link_libraries(multiblob-test-support PUBLIC multiblob)
set_target_properties(multiblob-test-support PROPERTIES UNITY_BUILD ${MULTIBLOB_UNITY}
  UNITY_BUILD_BATCH_SIZE ${files_per_unit})

# A program of tests is one translation unit, because Eigen and GoogleTest are slow to compile.
function(add_test_program name)
  add_executable(test-${name} ${ARGN})
  set_target_properties(test-${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_compile_options(test-${name} PRIVATE -O1)
  target_link_libraries(test-${name} PRIVATE multiblob-test-support GTest::gtest_main
    multiblob::fftw multiblob::fftwf) # A test resets FFTW, as a host may.
  gtest_discover_tests(test-${name} TEST_PREFIX ${name}. NO_PRETTY_VALUES
    DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 120)

  set(script ${CMAKE_CURRENT_BINARY_DIR}/test-${name}-labels.cmake)
  file(WRITE ${script} "include([[${PROJECT_SOURCE_DIR}/cmake/TestLabels.cmake]])\n"
    "label_tests(test-${name}_TESTS [[${ARGN}]])\n")
  set_property(DIRECTORY APPEND PROPERTY TEST_INCLUDE_FILES ${script})
endfunction()

file(GLOB test_sources CONFIGURE_DEPENDS */*_test.cpp)
if(MULTIBLOB_SANITIZE AND files_per_unit EQUAL 0)
  add_test_program(all ${test_sources})
else()
  list(TRANSFORM test_sources REPLACE ".*/([^/]+)/[^/]+$" "\\1" OUTPUT_VARIABLE folders)
  list(REMOVE_DUPLICATES folders)
  foreach(folder ${folders})
    file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
    add_test_program(${folder} ${sources})
  endforeach()
endif()

# Programs that were written against the releases.
foreach(program library library2 headers)
  add_executable(released-${program} released/${program}.cpp)
  target_compile_options(released-${program} PRIVATE -O0)
  target_link_libraries(released-${program} PRIVATE multiblob)
  add_test(NAME released.${program} COMMAND released-${program})
endforeach()

file(GLOB sources CONFIGURE_DEPENDS benchmarks/*.cpp)
add_executable(benchmark EXCLUDE_FROM_ALL ${sources})
set_target_properties(benchmark PROPERTIES UNITY_BUILD ${MULTIBLOB_UNITY})
set_source_files_properties(benchmarks/peak_kernel.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_link_libraries(benchmark PRIVATE multiblob-test-support)

if(TARGET multiblobplugin)
  # A plugin that the tests' LAMMPS must refuse.
  add_library(other-version MODULE ../lammps-package/plugin.cpp)
  multiblob_add_host(other-version 20230802)
  set_target_properties(other-version PROPERTIES PREFIX "" SUFFIX ".so")

  # A plugin that tests the package's communicator with real MPI.
  add_library(exchange-failures MODULE host/exchange_failures.cpp ../lammps-package/host/mpi_ranks.cpp)
  target_include_directories(exchange-failures PRIVATE ../lammps-package)
  target_link_libraries(exchange-failures PRIVATE multiblob LAMMPS::headers)
  set_target_properties(exchange-failures PROPERTIES PREFIX "" SUFFIX ".so" UNITY_BUILD ON
    CXX_VISIBILITY_PRESET hidden) # it is loaded beside the package, which has the same classes

  get_directory_property(date DIRECTORY ../lammps-package DEFINITION LAMMPS_DATE)
  if(date LESS 20260101)
    add_library(suffixed-styles MODULE host/suffixed_styles.cpp)
    target_link_libraries(suffixed-styles PRIVATE LAMMPS::headers)
    set_target_properties(suffixed-styles PROPERTIES PREFIX "" SUFFIX ".so")
  endif()

  # The program that serves a LAMMPS without plugins, here linked to the one from PyPI.
  get_directory_property(libraries DIRECTORY ../lammps-package DEFINITION LAMMPS_PYPI_LIBRARIES)
  if(libraries)
    add_executable(linked-lmp ../lammps-package/main.cpp)
    multiblob_add_host(linked-lmp ${date})
    target_link_libraries(linked-lmp PRIVATE ${libraries} ${CMAKE_DL_LIBS})
  endif()
endif()
