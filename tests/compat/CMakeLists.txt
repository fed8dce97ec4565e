# A project of its own, which test_release_1_1.py builds against the installed library.
cmake_minimum_required(VERSION 3.25)
project(Release_1_1 CXX)
find_package(Sunrise 1.1 REQUIRED)
find_package(doctest REQUIRED)

file(GLOB callers ${CALLERS}/*.cpp)
add_library(callers OBJECT ${callers})
target_link_libraries(callers PRIVATE Sunrise::sunrise hdf5::hdf5)
target_compile_options(callers PRIVATE -Wno-invalid-offsetof)

file(GLOB_RECURSE tests 1.1/*.cpp)
add_executable(unit_tests ${tests})
target_include_directories(unit_tests PRIVATE 1.1)
target_link_libraries(unit_tests PRIVATE Sunrise::sunrise doctest::doctest hwy::hwy)
