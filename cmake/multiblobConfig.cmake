# find_package(multiblob) defines the target multiblob::multiblob.
include(${CMAKE_CURRENT_LIST_DIR}/multiblobDependencies.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/multiblobTargets.cmake)
