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
  PRIVATE multiblob::nlopt multiblob::fftw multiblob::fftwf ${CMAKE_DL_LIBS})
set_target_properties(multiblob PROPERTIES CXX_VISIBILITY_PRESET hidden)

# Each folder is one unit of the unity build, unless it is joined to others here. Small folders are
# joined because each unit repeats some seconds of work on Eigen's headers.
set(joined_folders
  "core ranks linear_algebra"
  "shapes meshes formats"
  "grids ball_grids"
  "scene distance neighbors decomposition guarantee"
  "mobility blob_models"
  "constraints joints"
  "fluid brownian integrator compat")
set_target_properties(multiblob PROPERTIES UNITY_BUILD ${MULTIBLOB_UNITY} UNITY_BUILD_MODE GROUP)
list(FILTER sources EXCLUDE REGEX "_kernel\\.cpp$") # these include themselves once for each vector width
foreach(source ${sources})
  file(RELATIVE_PATH path ${CMAKE_CURRENT_SOURCE_DIR}/multiblob ${source})
  string(REGEX MATCH "^[^/]+" unit ${path})
  foreach(folders ${joined_folders})
    if(" ${folders} " MATCHES " ${unit} ")
      string(REGEX MATCH "^[^ ]+" unit ${folders})
    endif()
  endforeach()
  if(files_per_unit EQUAL 0)
    set(unit all)
  endif()
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${unit})
endforeach()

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
