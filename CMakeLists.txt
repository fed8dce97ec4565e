cmake_minimum_required(VERSION 3.25)
project(Sunrise VERSION 1.4.0 LANGUAGES C CXX)

option(SUNRISE_TESTS "Build the tests" ON)
option(SUNRISE_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(SUNRISE_FUZZ "The same, with libFuzzer's target; needs clang" OFF)
option(SUNRISE_POSIX_ONLY "Use the fallbacks of core/platform.cpp, even on Linux" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)  # for libraries in a conda environment or a module
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
add_compile_options(-Wall -Wextra -Wno-missing-field-initializers -fno-math-errno)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  if(CMAKE_CXX_COMPILER_VERSION VERSION_LESS 11)
    message(FATAL_ERROR "GCC ${CMAKE_CXX_COMPILER_VERSION} has too little of C++20")
  endif()
  # GCC 12 warns falsely within std::string, and notes an ABI change of GCC 4.6.
  add_compile_options(-Wno-restrict -Wno-psabi)
endif()
if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  # The kernels keep vectors in structs and arrays, which SVE's cannot be. They use NEON.
  add_compile_definitions("HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
  # Highway's NEON asks for this, and GCC leaves it off the constructors that it writes itself.
  add_compile_options(-march=armv8-a+crypto)
endif()

if(SUNRISE_SANITIZE OR SUNRISE_FUZZ)
  add_compile_options(-O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()
if(SUNRISE_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

include(GNUInstallDirs)
find_package(HDF5 REQUIRED COMPONENTS C HL)
find_package(PkgConfig REQUIRED)
pkg_check_modules(CFITSIO REQUIRED IMPORTED_TARGET cfitsio)
find_package(Threads REQUIRED)
find_package(TBB REQUIRED)
find_package(fmt REQUIRED)
find_package(CLI11 REQUIRED)
find_package(hwy REQUIRED)
find_package(yaml-cpp REQUIRED)
find_package(ZLIB REQUIRED)
set(yaml_cpp $<IF:$<TARGET_EXISTS:yaml-cpp::yaml-cpp>,yaml-cpp::yaml-cpp,yaml-cpp>)  # renamed in 0.8

# Parsing these is half of the compiler's work, so they are precompiled.
set(common_headers <algorithm> <array> <cmath> <filesystem> <functional> <map> <memory> <numeric>
  <optional> <span> <string> <vector> <fmt/format.h> <tbb/parallel_for.h>)

add_subdirectory(libsunrise)
add_subdirectory(tools)
if(SUNRISE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
