find_path(MULTIBLOB_random123_INCLUDE_DIR Random123/philox.h REQUIRED)

include(ForwardingHeaders)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS multiblob/*.cpp)
add_library(multiblob STATIC ${sources})
add_library(multiblob::multiblob ALIAS multiblob)
target_compile_features(multiblob PUBLIC cxx_std_17)
target_include_directories(multiblob PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}> $<BUILD_INTERFACE:${forwarding_folder}>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_include_directories(multiblob SYSTEM PRIVATE ${MULTIBLOB_random123_INCLUDE_DIR})
# Eigen's own threads would make sums depend on the number of threads, which ranks need not share.
target_compile_definitions(multiblob PUBLIC EIGEN_DONT_PARALLELIZE)
target_link_libraries(multiblob
  PUBLIC Eigen3::Eigen OpenMP::OpenMP_CXX multiblob::hwy
  PRIVATE multiblob::nlopt multiblob::fftw multiblob::fftwf)
set_target_properties(multiblob PROPERTIES CXX_VISIBILITY_PRESET hidden)

# Eigen's templates take most of each file's time, so related folders are compiled as one unit. The
# kernels include themselves once for each vector width, and stay apart.
set_target_properties(multiblob PROPERTIES UNITY_BUILD ${MULTIBLOB_UNITY} UNITY_BUILD_MODE GROUP)
function(compile_together unit)
  string(JOIN "|" folders ${ARGN})
  list(FILTER sources INCLUDE REGEX "/src/multiblob/(${folders})/")
  list(FILTER sources EXCLUDE REGEX "_kernel\\.cpp$")
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${unit})
endfunction()
compile_together(core core ranks linear_algebra)
compile_together(shapes meshes shapes formats)
compile_together(geometry scene distance neighbors decomposition guarantee)
compile_together(grids grids)
compile_together(hydro hydro)
compile_together(lubrication lubrication)
compile_together(mobility blob_models mobility)
compile_together(fluid fluid integrator compat)
compile_together(contact contact)

if(NOT SKBUILD)
  set(package ${CMAKE_INSTALL_LIBDIR}/cmake/multiblob)
  include(CMakePackageConfigHelpers)
  write_basic_package_version_file(multiblobConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
  install(TARGETS multiblob EXPORT multiblobTargets)
  install(DIRECTORY multiblob ${forwarding_folder}/multiblob TYPE INCLUDE FILES_MATCHING PATTERN *.hpp)
  install(EXPORT multiblobTargets NAMESPACE multiblob:: DESTINATION ${package})
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/multiblobConfigVersion.cmake ../cmake/multiblobConfig.cmake
    ../cmake/multiblobDependencies.cmake DESTINATION ${package})
endif()
