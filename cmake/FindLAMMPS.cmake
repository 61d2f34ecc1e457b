# Finds the LAMMPS that the package is to run in. LAMMPS's own CMake package is not used, because
# the one on PyPI names files that are not there.
#
#   LAMMPS_ROOT         the prefix of an installed LAMMPS
#   LAMMPS_SOURCE_DIR   its source folder, for the headers
#   LAMMPS_EXECUTABLE   its program, if that is not LAMMPS_ROOT/bin/lmp
#
# With none of these, the pinned LAMMPS from PyPI is installed in a virtual environment under the
# build folder. Defines LAMMPS::headers, LAMMPS_DATE (as 20250722), LAMMPS_HAS_PLUGIN,
# LAMMPS_OLD_STRINGS, LAMMPS_MPIEXEC, and LAMMPS_LIBRARY_PATH for the dynamic loader.
set(LAMMPS_ROOT "" CACHE PATH "The prefix of an installed LAMMPS")
set(LAMMPS_SOURCE_DIR "" CACHE PATH "The source folder of that LAMMPS")
add_library(LAMMPS::headers INTERFACE IMPORTED GLOBAL)

if(LAMMPS_ROOT OR LAMMPS_SOURCE_DIR OR (LAMMPS_EXECUTABLE AND NOT SKBUILD))
  find_program(LAMMPS_EXECUTABLE NAMES lmp lmp_mpi lmp_serial NO_DEFAULT_PATH REQUIRED
    PATHS ${LAMMPS_ROOT}/bin ${LAMMPS_ROOT} ${LAMMPS_SOURCE_DIR} ${LAMMPS_SOURCE_DIR}/build
          ${LAMMPS_SOURCE_DIR}/src ${LAMMPS_SOURCE_DIR}/../build)
  get_filename_component(folder ${LAMMPS_EXECUTABLE} DIRECTORY)
  find_path(LAMMPS_INCLUDE_DIR lammps.h NO_DEFAULT_PATH
    PATHS ${LAMMPS_SOURCE_DIR}/src ${LAMMPS_SOURCE_DIR} ${LAMMPS_ROOT}/include/lammps
          ${folder}/../include/lammps ${folder}/include/lammps)
  find_library(LAMMPS_LIBRARY NAMES liblammps${CMAKE_SHARED_LIBRARY_SUFFIX} HINTS ${LAMMPS_ROOT}/lib ${folder})
  set(own_mpi TRUE)
else()
  include(PyPILammps)
endif()

set(run_lmp ${CMAKE_COMMAND} -E env "LD_LIBRARY_PATH=${LAMMPS_LIBRARY_PATH}:$ENV{LD_LIBRARY_PATH}")
execute_process(COMMAND ${run_lmp} ${LAMMPS_EXECUTABLE} -h OUTPUT_VARIABLE help ERROR_VARIABLE problem)
if(NOT help MATCHES "Simulator - ([0-9]+) ([A-Z][a-z][a-z])[a-z]* ([0-9]+)")
  message(FATAL_ERROR "Cannot read a version from \"${LAMMPS_EXECUTABLE} -h\": ${problem}")
endif()
string(FIND "JanFebMarAprMayJunJulAugSepOctNovDec" ${CMAKE_MATCH_2} month)
math(EXPR LAMMPS_DATE "${CMAKE_MATCH_3} * 10000 + (${month} / 3 + 1) * 100 + ${CMAKE_MATCH_1}")
string(REGEX MATCH "LAMMPS_(SMALLBIG|BIGBIG|SMALLSMALL)" sizes "${help}")
target_compile_definitions(LAMMPS::headers INTERFACE ${sizes} OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
set(LAMMPS_HAS_PLUGIN FALSE)
if(help MATCHES "[ \n]PLUGIN[ \n]")
  set(LAMMPS_HAS_PLUGIN TRUE)
endif()

# Some distributions, such as conda-forge, leave out the C++ headers. PyPI has them for two versions.
if(NOT LAMMPS_INCLUDE_DIR)
  set(requirements_20250722 lammps)
  set(requirements_20240829 lammps-2024)
  if(NOT requirements_${LAMMPS_DATE} OR LAMMPS_SOURCE_DIR)
    message(FATAL_ERROR "Cannot find lammps.h for ${LAMMPS_EXECUTABLE}. "
                        "Set LAMMPS_SOURCE_DIR to the source folder of version ${LAMMPS_DATE}.")
  endif()
  execute_process(COMMAND_ERROR_IS_FATAL ANY COMMAND ${CMAKE_CURRENT_LIST_DIR}/install-python
    ${PROJECT_BINARY_DIR}/lammps-headers ${requirements_${LAMMPS_DATE}})
  file(GLOB LAMMPS_INCLUDE_DIR ${PROJECT_BINARY_DIR}/lammps-headers/lib/python*/site-packages/lammps/include/lammps)
endif()

if(own_mpi AND help MATCHES "MPI STUBS")
  find_path(LAMMPS_MPI_INCLUDE_DIR mpi.h NO_DEFAULT_PATH
    PATHS ${LAMMPS_INCLUDE_DIR}/STUBS ${PROJECT_SOURCE_DIR}/lammps-package/missing/serial)
elseif(own_mpi)
  # FindMPI would take the first launcher on the path, and another MPI's starts unconnected copies.
  if(MPI_C_COMPILER)
    get_filename_component(mpi_folder ${MPI_C_COMPILER} DIRECTORY)
    get_filename_component(mpi_flavour ${MPI_C_COMPILER} EXT) # as in mpicc.mpich
    find_program(MPIEXEC_EXECUTABLE NAMES mpiexec${mpi_flavour} mpirun${mpi_flavour} NAMES_PER_DIR
      HINTS ${mpi_folder})
  endif()
  find_package(MPI REQUIRED COMPONENTS C)
  set(LAMMPS_MPI_INCLUDE_DIR ${MPI_C_INCLUDE_DIRS} ${MPI_C_HEADER_DIR})
  set(LAMMPS_MPIEXEC ${MPIEXEC_EXECUTABLE})
endif()
target_include_directories(LAMMPS::headers INTERFACE ${LAMMPS_INCLUDE_DIR} ${LAMMPS_MPI_INCLUDE_DIR})
if(NOT EXISTS ${LAMMPS_INCLUDE_DIR}/fmt/format.h)
  target_include_directories(LAMMPS::headers INTERFACE ${PROJECT_SOURCE_DIR}/lammps-package/missing)
endif()

# A LAMMPS that was built for old systems, as PyPI's of 2024 was, has libstdc++'s earlier std::string.
get_filename_component(folder ${LAMMPS_EXECUTABLE} DIRECTORY)
find_file(binary NAMES liblammps${CMAKE_SHARED_LIBRARY_SUFFIX} PATHS ${folder} ${LAMMPS_ROOT}/lib
  NO_DEFAULT_PATH NO_CACHE)
execute_process(COMMAND ${CMAKE_NM} -D ${LAMMPS_EXECUTABLE} ${binary} COMMAND grep -c "5Error3allERKSsi"
  OUTPUT_VARIABLE LAMMPS_OLD_STRINGS OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)

set(LAMMPS_FOUND TRUE)
message(STATUS "LAMMPS ${LAMMPS_DATE}: ${LAMMPS_EXECUTABLE}")
