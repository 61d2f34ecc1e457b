# Read by ctest. A comment on the line above a TEST gives it a label:
#
#   // Label: long                  the test, with all its parameters
#   // Label: long for wall slit    only these parameters of a TEST_P
#
# Long tests start first, and `tests/run --sanitize` leaves them out.
cmake_policy(VERSION 3.21)

function(label_tests list_name sources)
  if(NOT DEFINED ${list_name}) # the program has not been built, which ctest reports
    return()
  endif()
  set(all_tests ${${list_name}})
  list(TRANSFORM all_tests REPLACE "^\\[=+\\[(.*)\\]=+\\]$" "\\1")
  set(blank "[ \n]*")
  foreach(source ${sources})
    file(READ ${source} text)
    string(REGEX MATCHALL "// Label:[^\n]*\n[^);]*" markers "${text}")
    foreach(marker ${markers})
      if(NOT marker MATCHES "^// Label: long( for ([^\n]+))?\nTEST[_A-Z]*\\(${blank}(.+),${blank}(.+)$")
        message(FATAL_ERROR "${source}: expected \"// Label: long\" above a TEST, and found:\n${marker}")
      endif()
      set(name "${CMAKE_MATCH_3}[.]${CMAKE_MATCH_4}")
      set(endings "(/.*)?")
      if(NOT "${CMAKE_MATCH_2}" STREQUAL "")
        string(REPLACE " " ";/" endings "/${CMAKE_MATCH_2}")
      endif()
      foreach(ending ${endings})
        set(tests ${all_tests})
        list(FILTER tests INCLUDE REGEX "[./]${name}${ending}$")
        if(NOT tests)
          message(FATAL_ERROR "${source}: the label of ${name}${ending} matches no test")
        endif()
        set_tests_properties(${tests} PROPERTIES LABELS long COST 1000)
      endforeach()
    endforeach()
  endforeach()
endfunction()
