find_package(doctest REQUIRED)
add_library(doctest_main OBJECT unit/main.cpp)
target_link_libraries(doctest_main PUBLIC doctest::doctest)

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
endforeach()
add_doctest(parsers fuzz/replay.cpp fuzz/parsers.cpp)

if(SUNRISE_FUZZ)
  add_executable(fuzz fuzz/target.cpp fuzz/parsers.cpp)
  target_link_libraries(fuzz PRIVATE sunrise -fsanitize=fuzzer)
endif()
