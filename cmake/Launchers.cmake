# The launchers in the build folder, and the installation of them and of the target `product`.
function(write_launchers folder plugin_folder)
  foreach(launcher lmp mpirun)
    configure_file(${CMAKE_CURRENT_FUNCTION_LIST_DIR}/${launcher}.in ${folder}/${launcher} @ONLY)
  endforeach()
  configure_file(python/multiblob/clones2data.py ${folder}/clones2data COPYONLY)
endfunction()

write_launchers(${PROJECT_BINARY_DIR}/bin ..)

set(home ${CMAKE_INSTALL_LIBDIR}/multiblob)
install(TARGETS ${product} DESTINATION ${home})
if(MULTIBLOB_VENV AND NOT own_mpi) # the installation gets its own LAMMPS, and so outlives the build folder
  install(CODE "execute_process(COMMAND_ERROR_IS_FATAL ANY COMMAND \"${CMAKE_CURRENT_LIST_DIR}/install-python\"
    \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${home}/venv\" lammps)")
  get_filename_component(venv ${MULTIBLOB_VENV} REALPATH)
  foreach(path LAMMPS_EXECUTABLE LAMMPS_LIBRARY_PATH LAMMPS_MPIEXEC)
    string(REPLACE ${venv} "$styles/venv" ${path} ${${path}})
  endforeach()
endif()
set(staged ${CMAKE_CURRENT_BINARY_DIR}/launchers)
file(RELATIVE_PATH to_home /${CMAKE_INSTALL_BINDIR} /${home})
write_launchers(${staged} ${to_home})
install(PROGRAMS ${staged}/clones2data TYPE BIN)
install(PROGRAMS ${staged}/lmp TYPE BIN RENAME lmp-multiblob)
install(PROGRAMS ${staged}/mpirun TYPE BIN RENAME mpirun-multiblob)
# The short name, unless it belongs to a LAMMPS in the same prefix.
install(CODE "set(lmp \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${CMAKE_INSTALL_BINDIR}/lmp\")
  if(NOT EXISTS \"\${lmp}\")
    file(CREATE_LINK lmp-multiblob \"\${lmp}\" SYMBOLIC)
  endif()")
