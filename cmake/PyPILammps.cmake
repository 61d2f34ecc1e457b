# The LAMMPS and the MPICH from PyPI: those that pip has provided if it is building the wheel, and
# otherwise those of a virtual environment under the build folder.
if(SKBUILD)
  set(python ${Python_EXECUTABLE})
else()
  set(MULTIBLOB_VENV ${PROJECT_BINARY_DIR}/venv CACHE PATH "Where LAMMPS from PyPI is installed")
  set(MULTIBLOB_PYPI_LAMMPS lammps CACHE STRING "Its list in cmake/requirements: lammps or lammps-2024")
  execute_process(COMMAND ${CMAKE_CURRENT_LIST_DIR}/install-python ${MULTIBLOB_VENV} ${MULTIBLOB_PYPI_LAMMPS}
    COMMAND_ERROR_IS_FATAL ANY)
  set(python ${MULTIBLOB_VENV}/bin/python)
endif()

function(pypi_file variable package name)
  execute_process(COMMAND ${python} -c "from importlib.metadata import files
print(next(f.locate().resolve() for f in files('${package}') if str(f).endswith('${name}')))"
    OUTPUT_VARIABLE path OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  set(${variable} ${path} PARENT_SCOPE)
endfunction()

pypi_file(LAMMPS_EXECUTABLE lammps lammps/lmp)
pypi_file(mpi_header mpich include/mpi.h)
get_filename_component(package ${LAMMPS_EXECUTABLE} DIRECTORY)
get_filename_component(LAMMPS_MPI_INCLUDE_DIR ${mpi_header} DIRECTORY)
get_filename_component(prefix ${LAMMPS_MPI_INCLUDE_DIR} DIRECTORY)
set(LAMMPS_INCLUDE_DIR ${package}/include/lammps)
set(LAMMPS_LIBRARY_PATH ${prefix}/lib)
set(LAMMPS_PYPI_LIBRARIES ${package}/liblammps.so ${prefix}/lib/libmpi.so.12)
set(LAMMPS_MPIEXEC ${prefix}/bin/mpiexec)
