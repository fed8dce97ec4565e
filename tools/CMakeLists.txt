# One main for each stage. They share the command line, so that CLI11 is compiled once.
add_library(command_line OBJECT cli/command_line.cpp cli/progress_display.cpp)
target_link_libraries(command_line PUBLIC sunrise PRIVATE CLI11::CLI11)
target_compile_options(command_line PRIVATE -O0)

if(SKBUILD)
  # Inside the package, from where they find the libraries of tools/wheel wherever pip puts it.
  set(CMAKE_INSTALL_BINDIR sunrise/bin)
endif()
foreach(tool sfrhist makegrid mcrx broadband)
  add_executable(${tool} cli/${tool}_main.cpp)
  target_link_libraries(${tool} PRIVATE command_line)
  install(TARGETS ${tool} DESTINATION ${CMAKE_INSTALL_BINDIR})
endforeach()

if(SUNRISE_TESTS)
  add_executable(grain_emission packing/grain_emission_main.cpp)
  target_link_libraries(grain_emission PRIVATE sunrise)
endif()

# A sanitized extension would need a sanitized Python.
if(NOT SUNRISE_SANITIZE AND NOT SUNRISE_FUZZ)
  add_subdirectory(python)
endif()
