find_package(GTest REQUIRED)
include(GoogleTest)
add_compile_options(-Wno-missing-field-initializers $<$<NOT:$<BOOL:${MULTIBLOB_SANITIZE}>>:-O2>)

file(GLOB sources CONFIGURE_DEPENDS support/*.cpp)
add_library(multiblob-test-support STATIC ${sources})
target_include_directories(multiblob-test-support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(multiblob-test-support PRIVATE
  MULTIBLOB_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
target_link_libraries(multiblob-test-support PUBLIC multiblob)
set_target_properties(multiblob-test-support PROPERTIES UNITY_BUILD ${MULTIBLOB_UNITY})

# One program and one translation unit for each folder: Eigen and GoogleTest are slow to compile.
foreach(folder geometry grids hydro mobility contact)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  add_executable(test-${folder} ${sources})
  set_target_properties(test-${folder} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_compile_options(test-${folder} PRIVATE -O1)
  target_link_libraries(test-${folder} PRIVATE multiblob-test-support GTest::gtest_main)
  gtest_discover_tests(test-${folder} TEST_PREFIX ${folder}. DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES)
endforeach()

# Programs that were written against the releases.
foreach(program library library2)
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

if(TARGET multiblobplugin) # a plugin that the tests' LAMMPS must refuse
  add_library(other-version MODULE ../lammps-package/plugin.cpp)
  multiblob_add_host(other-version 20230802)
  set_target_properties(other-version PROPERTIES PREFIX "" SUFFIX ".so")
endif()
