# The launchers in the build folder, and the installation of them and of the target `product`.
function(write_launchers folder plugin_folder)
  foreach(launcher lmp mpirun multiblob-draw)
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
install(PROGRAMS ${staged}/clones2data ${staged}/multiblob-draw TYPE BIN)
install(PROGRAMS ${staged}/lmp TYPE BIN RENAME lmp-multiblob)
install(PROGRAMS ${staged}/mpirun TYPE BIN RENAME mpirun-multiblob)
# The short name, unless it belongs to a LAMMPS in the same prefix.
install(CODE "set(lmp \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${CMAKE_INSTALL_BINDIR}/lmp\")
  if(NOT EXISTS \"\${lmp}\")
    file(CREATE_LINK lmp-multiblob \"\${lmp}\" SYMBOLIC)
  endif()")

set(site ${PROJECT_BINARY_DIR}/python)
file(GLOB modules CONFIGURE_DEPENDS python/multiblob/*.py)
file(MAKE_DIRECTORY ${site}/multiblob)
foreach(module ${modules})
  configure_file(${module} ${site}/multiblob/ COPYONLY)
endforeach()
install(FILES ${modules} DESTINATION ${home}/python/multiblob)

# The Python of the build folder's own environment finds the package, as it would after pip install.
if(LAMMPS_HAS_PLUGIN AND MULTIBLOB_VENV STREQUAL "${PROJECT_BINARY_DIR}/venv" AND NOT own_mpi)
  file(CREATE_LINK ../../multiblobplugin.so ${site}/multiblob/multiblobplugin.so SYMBOLIC)
  file(WRITE ${site}/multiblob.dist-info/METADATA "Metadata-Version: 2.1\nName: multiblob\nVersion: ${PROJECT_VERSION}\n")
  file(WRITE ${site}/multiblob.dist-info/entry_points.txt "[lammps.plugins]\nmultiblob = multiblob:plugin_folder\n")
  file(GLOB packages ${PROJECT_BINARY_DIR}/venv/lib/python*/site-packages)
  set(lines "${site}\n")
  if(LAMMPS_DATE LESS 20250101) # its Python module does not look for entry points
    string(APPEND lines "import os; os.environ.setdefault('LAMMPS_PLUGIN_PATH', '${site}/multiblob')\n")
  endif()
  foreach(folder ${packages})
    file(WRITE ${folder}/multiblob.pth "${lines}")
  endforeach()
endif()
