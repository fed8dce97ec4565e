# One doctest program for each folder of unit/, which mirrors libsunrise/.
find_package(doctest REQUIRED)
add_library(doctest_main OBJECT unit/main.cpp)
target_link_libraries(doctest_main PUBLIC doctest::doctest)

file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/unit unit/*)
foreach(room ${entries})
  file(GLOB sources CONFIGURE_DEPENDS unit/${room}/*.cpp)
  if(sources)
    add_executable(test_${room} ${sources})
    target_link_libraries(test_${room} PRIVATE doctest_main sunrise)
    # The tests' own code is not hot, and compiles three times as fast unoptimised.
    target_compile_options(test_${room} PRIVATE -O0)
    set_target_properties(test_${room} PROPERTIES
      RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
    add_test(NAME ${room} COMMAND test_${room} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  endif()
endforeach()
