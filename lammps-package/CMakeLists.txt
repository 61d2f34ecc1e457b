find_package(LAMMPS MODULE REQUIRED)

add_compile_options(-O1) # the fixes do no numerics, and it halves their build

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/(plugin|main|host)\\.cpp$")
add_library(multiblob-styles OBJECT ${sources})
target_include_directories(multiblob-styles PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(multiblob-styles PUBLIC multiblob LAMMPS::headers)
target_precompile_headers(multiblob-styles PRIVATE <Eigen/Core> <Eigen/Geometry>)

# host.cpp is the one file that knows the version of LAMMPS.
function(multiblob_add_host target date)
  target_sources(${target} PRIVATE ${PROJECT_SOURCE_DIR}/lammps-package/host.cpp)
  target_compile_definitions(${target} PRIVATE MULTIBLOB_LAMMPS_DATE=${date})
  target_link_libraries(${target} PRIVATE multiblob-styles)
endfunction()

# The plugin links to neither LAMMPS nor MPI: it uses those of the process that loads it.
add_library(multiblobplugin MODULE plugin.cpp)
multiblob_add_host(multiblobplugin ${LAMMPS_DATE})
set_target_properties(multiblobplugin PROPERTIES PREFIX "" SUFFIX ".so"
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

set(plugin_folder "..")
foreach(launcher lmp mpirun)
  configure_file(${PROJECT_SOURCE_DIR}/cmake/${launcher}.in ${PROJECT_BINARY_DIR}/bin/${launcher} @ONLY)
endforeach()
