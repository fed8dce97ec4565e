# sunrise._core, for the Python that is named, or else for that of tools/setup.
if(NOT Python_EXECUTABLE AND EXISTS ${PROJECT_SOURCE_DIR}/.venv/bin/python)
  set(Python_EXECUTABLE ${PROJECT_SOURCE_DIR}/.venv/bin/python)
endif()
find_package(Python 3.11 COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
if(Python_FOUND)
  execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
    OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  find_package(nanobind CONFIG QUIET)
endif()
if(NOT nanobind_FOUND)
  if(SKBUILD)
    message(FATAL_ERROR "The Python package needs Python's headers (python3-dev) and nanobind")
  endif()
  message(STATUS "Without Python's headers and nanobind, the Python extension is left out")
  return()
endif()

if(SKBUILD_SABI_COMPONENT)
  set(abi STABLE_ABI)  # tools/wheel asks for it, so that one wheel serves later Pythons too
endif()
nanobind_add_module(_core ${abi} NB_SUPPRESS_WARNINGS NOMINSIZE NOSTRIP
  module.cpp galaxies.cpp products.cpp stages.cpp)
target_link_libraries(_core PRIVATE sunrise)
# Another extension may hold another release of the library.
target_link_options(_core PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:--exclude-libs,ALL>)
set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/python)
if(SKBUILD)
  install(TARGETS _core LIBRARY DESTINATION sunrise)
endif()
