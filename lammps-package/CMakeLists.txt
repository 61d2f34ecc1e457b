find_package(LAMMPS MODULE REQUIRED)
if(LAMMPS_OLD_STRINGS)
  if(MULTIBLOB_TESTS)
    message(FATAL_ERROR "This LAMMPS has libstdc++'s old ABI, which GoogleTest's library lacks. "
                        "Build it without MULTIBLOB_TESTS, and run the tests in tests/lammps.")
  endif()
  target_compile_definitions(multiblob PUBLIC _GLIBCXX_USE_CXX11_ABI=0)
endif()

add_compile_options($<$<NOT:$<BOOL:${MULTIBLOB_SANITIZE}>>:-O2>) # the fixes do no numerics
add_compile_options(-fno-semantic-interposition) # so that their loops over atoms can be inlined

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/(plugin|main|host)\\.cpp$")
add_library(multiblob-styles OBJECT ${sources})
target_include_directories(multiblob-styles PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(multiblob-styles PUBLIC multiblob LAMMPS::headers)
set_target_properties(multiblob-styles PROPERTIES UNITY_BUILD ${MULTIBLOB_UNITY}
  UNITY_BUILD_BATCH_SIZE ${files_per_unit})

# host.cpp is the one file that knows the version of LAMMPS.
function(multiblob_add_host target date)
  target_sources(${target} PRIVATE ${PROJECT_SOURCE_DIR}/lammps-package/host/host.cpp)
  target_compile_definitions(${target} PRIVATE MULTIBLOB_LAMMPS_DATE=${date})
  target_link_libraries(${target} PRIVATE multiblob-styles)
endfunction()

if(LAMMPS_HAS_PLUGIN)
  # The plugin links to neither LAMMPS nor MPI: it uses those of the process that loads it.
  set(product multiblobplugin)
  add_library(${product} MODULE plugin.cpp)
  set_target_properties(${product} PROPERTIES PREFIX "" SUFFIX ".so")
  # `plugin clear` leaves create_fiber in LAMMPS's list of commands, so its code must stay loaded.
  target_link_options(${product} PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:-z,nodelete>)
elseif(LAMMPS_DATE GREATER_EQUAL 20260101)
  message(FATAL_ERROR "${LAMMPS_EXECUTABLE} has no PLUGIN package, which versions of 2026 need. "
                      "Build LAMMPS with PKG_PLUGIN.")
elseif(LAMMPS_LIBRARY)
  set(product multiblob-lmp)
  add_executable(${product} main.cpp)
  target_link_libraries(${product} PRIVATE ${LAMMPS_LIBRARY} ${MPI_C_LIBRARIES} ${CMAKE_DL_LIBS})
else()
  message(FATAL_ERROR "${LAMMPS_EXECUTABLE} has no PLUGIN package, and its library was not found. "
                      "Build LAMMPS with PKG_PLUGIN or BUILD_SHARED_LIBS, or set LAMMPS_LIBRARY.")
endif()
multiblob_add_host(${product} ${LAMMPS_DATE})
set_target_properties(${product} PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

if(SKBUILD) # the wheel carries the libraries that a system may lack
  set_target_properties(${product} PROPERTIES INSTALL_RPATH $ORIGIN INSTALL_RPATH_USE_LINK_PATH OFF)
  install(TARGETS ${product} RUNTIME_DEPENDENCIES PRE_INCLUDE_REGEXES "hwy|nlopt|fftw"
    PRE_EXCLUDE_REGEXES . DESTINATION multiblob)
else()
  include(Launchers)
endif()
