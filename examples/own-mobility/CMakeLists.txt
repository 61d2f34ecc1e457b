# A project of its own: cmake -S . -B build -DCMAKE_PREFIX_PATH=WHERE_MULTIBLOB_IS_INSTALLED
cmake_minimum_required(VERSION 3.21)
project(own-mobility LANGUAGES CXX)
find_package(multiblob 1.0 REQUIRED)
add_executable(own-mobility main.cpp)
target_link_libraries(own-mobility PRIVATE multiblob::multiblob)
