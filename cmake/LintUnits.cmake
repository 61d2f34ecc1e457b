# Translation units for clang-tidy, in the build folder's lint/, which between them include all the
# C++ sources. Each has to parse Eigen's headers, so few and large units are quickest.
file(REMOVE_RECURSE ${PROJECT_BINARY_DIR}/lint)
add_library(lint-units OBJECT EXCLUDE_FROM_ALL)
target_link_libraries(lint-units PRIVATE multiblob-test-support multiblob-styles)
get_directory_property(date DIRECTORY lammps-package DEFINITION LAMMPS_DATE)
target_compile_definitions(lint-units PRIVATE MULTIBLOB_LAMMPS_DATE=${date} MULTIBLOB_TEST_DATA="")
target_compile_options(lint-units PRIVATE -Wno-missing-field-initializers)

file(GLOB_RECURSE all_sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}
  src/*.cpp lammps-package/*.cpp tests/*.cpp examples/*.cpp)
foreach(source ${all_sources})
  if(source MATCHES "([a-z]+_kernel)\\.cpp$") # these include themselves once for each vector width
    set(unit ${CMAKE_MATCH_1})
  elseif(source MATCHES "^tests/released/(.+)\\.cpp$") # each has a main of its own
    set(unit released-${CMAKE_MATCH_1})
  elseif(source MATCHES "(suffixed_styles)\\.cpp$") # a second plugin, with its own entry point
    set(unit ${CMAKE_MATCH_1})
  else()
    string(REGEX MATCH "^[^/]+" unit ${source})
  endif()
  file(APPEND ${PROJECT_BINARY_DIR}/lint/${unit}.cpp
    "#include \"${PROJECT_SOURCE_DIR}/${source}\" // NOLINT(bugprone-suspicious-include)\n")
  target_sources(lint-units PRIVATE ${PROJECT_BINARY_DIR}/lint/${unit}.cpp)
endforeach()
