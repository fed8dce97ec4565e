find_package(doctest REQUIRED)
add_library(doctest_main OBJECT unit/main.cpp)
target_link_libraries(doctest_main PUBLIC doctest::doctest)
target_compile_options(doctest_main PRIVATE -O0)

function(add_doctest name)
  add_executable(test_${name} ${ARGN})
  target_link_libraries(test_${name} PRIVATE doctest_main sunrise hwy::hwy)
  # The tests' own code is not hot, and compiles three times as fast unoptimised.
  target_compile_options(test_${name} PRIVATE -O0)
  set_target_properties(test_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  add_test(NAME ${name} COMMAND test_${name} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
endfunction()

foreach(room core grid io transfer stages)
  file(GLOB sources CONFIGURE_DEPENDS unit/${room}/*.cpp)
  add_doctest(${room} ${sources})
  if(room STREQUAL core)
    target_precompile_headers(test_core PRIVATE ${common_headers} <doctest/doctest.h>)
  else()
    target_precompile_headers(test_${room} REUSE_FROM test_core)
  endif()
endforeach()
add_doctest(parsers fuzz/replay.cpp fuzz/parsers.cpp)

# Its own platform.cpp takes the place of the library's.
add_doctest(posix_only unit/core/platform.cpp ../libsunrise/core/platform.cpp)
target_compile_definitions(test_posix_only PRIVATE SUNRISE_POSIX_ONLY)
if(SUNRISE_POSIX_ONLY)
  set_source_files_properties(unit/core/platform.cpp
    PROPERTIES COMPILE_DEFINITIONS SUNRISE_POSIX_ONLY SKIP_PRECOMPILE_HEADERS ON)
endif()

if(SUNRISE_FUZZ)
  add_executable(fuzz fuzz/target.cpp fuzz/parsers.cpp)
  target_link_libraries(fuzz PRIVATE sunrise -fsanitize=fuzzer)
endif()
