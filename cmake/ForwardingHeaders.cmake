# Writes a header at each released path in compat/moved_headers.txt, under `forwarding_folder`.
set(forwarding_folder ${PROJECT_BINARY_DIR}/include)
set(table ${PROJECT_SOURCE_DIR}/src/multiblob/compat/moved_headers.txt)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${table})
file(STRINGS ${table} rows REGEX "^[a-z]")
foreach(row ${rows})
  string(REGEX MATCHALL "[^ ]+" headers ${row})
  list(POP_FRONT headers released)
  list(TRANSFORM headers REPLACE ".+" "#include \"multiblob/\\0\"\n")
  string(JOIN "" includes ${headers})
  file(CONFIGURE OUTPUT ${forwarding_folder}/multiblob/${released}
    CONTENT "// A released path. The build generates this header.\n#pragma once\n\n${includes}")
endforeach()
