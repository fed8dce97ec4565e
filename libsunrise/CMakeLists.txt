file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)

# The assembler copies the tables and the settings' schemas into the library: see io/builtin.h.
file(GLOB tables CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}
  ../data/clumps/*.csv ../data/dust/*.csv ../data/dust/*.h5 ../data/filters/*.csv
  ../data/agn/*.h5 ../data/nebular/*.h5 ../data/stellar/*.h5 ../schemas/settings/*.yaml)
set(embedded "")
foreach(table ${tables})
  string(MAKE_C_IDENTIFIER "sunrise_${table}" symbol)
  string(APPEND embedded "SUNRISE_EMBED(${symbol}, \"${table}\")\n")
  set_property(SOURCE io/builtin.cpp APPEND PROPERTY OBJECT_DEPENDS ${PROJECT_SOURCE_DIR}/${table})
endforeach()
file(CONFIGURE OUTPUT embedded.inc CONTENT "${embedded}")
set_source_files_properties(io/builtin.cpp PROPERTIES
  COMPILE_OPTIONS "-Wa,-I${PROJECT_SOURCE_DIR}" SKIP_PRECOMPILE_HEADERS ON)

# The loops over the strategies run faster unrolled, and those of the blur and the grains in vectors.
if(NOT SUNRISE_SANITIZE AND NOT SUNRISE_FUZZ)
  set_source_files_properties(transfer/importance/emitter_choice.cpp transfer/scene/emitters.cpp transfer/trace/peel_off.cpp
    transfer/tally/accumulate.cpp transfer/scene/strategies.cpp transfer/trace/walk.cpp photometry/detector.cpp
    dust/emission/grain_solver.cpp dust/emission/packed_spectra.cpp
    PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O3> SKIP_PRECOMPILE_HEADERS ON)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # GCC would otherwise undo the interleaving of independent chains of arithmetic.
  set_source_files_properties(transfer/channel_kernels.cpp
    PROPERTIES COMPILE_OPTIONS -fno-tree-ter SKIP_PRECOMPILE_HEADERS ON)
  # GCC 14 warns falsely of the copy of a vector of one element.
  set_source_files_properties(transfer/heating/dust_heater.cpp PROPERTIES COMPILE_OPTIONS -Wno-array-bounds)
endif()
if(SUNRISE_POSIX_ONLY)
  set_source_files_properties(core/platform.cpp
    PROPERTIES COMPILE_DEFINITIONS SUNRISE_POSIX_ONLY SKIP_PRECOMPILE_HEADERS ON)
endif()

# The typed options, so that a misspelt setting does not compile.
set(generated ${CMAKE_CURRENT_BINARY_DIR}/generated)
set(options ${generated}/libsunrise/io/settings/options.h)
set(schemas sfrhist.yaml makegrid.yaml mcrx.yaml broadband.yaml)
list(TRANSFORM schemas PREPEND ${PROJECT_SOURCE_DIR}/schemas/settings/)
file(MAKE_DIRECTORY ${generated}/libsunrise/io/settings)
add_executable(write_options ../tools/dev/write_options.cpp)
target_link_libraries(write_options PRIVATE fmt::fmt ${yaml_cpp})
target_compile_options(write_options PRIVATE -O0)
set_target_properties(write_options PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
add_custom_command(OUTPUT ${options} COMMAND write_options ${options} ${schemas}
  DEPENDS write_options ${schemas} VERBATIM)

add_library(sunrise STATIC ${sources} ${options})
add_library(Sunrise::sunrise ALIAS sunrise)
target_compile_features(sunrise PUBLIC cxx_std_20)
target_precompile_headers(sunrise PRIVATE ${common_headers})
# It also goes into the Python extension, where no function of it is ever replaced by another's.
set_target_properties(sunrise PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_options(sunrise PRIVATE -fno-semantic-interposition)
target_compile_definitions(sunrise PRIVATE SUNRISE_VERSION="${PROJECT_VERSION}")
if(fmt_VERSION VERSION_GREATER_EQUAL 12)
  # The headers, and the callers of release 1.1, take fmt::format from fmt/core.h.
  target_compile_definitions(sunrise PUBLIC FMT_DEPRECATED_HEAVY_CORE)
endif()
target_include_directories(sunrise
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}> $<BUILD_INTERFACE:${generated}>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
  PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(sunrise
  PUBLIC fmt::fmt TBB::tbb Threads::Threads
  PRIVATE hdf5::hdf5_hl hdf5::hdf5 PkgConfig::CFITSIO hwy::hwy ${yaml_cpp} ZLIB::ZLIB)

if(NOT SKBUILD)
  include(CMakePackageConfigHelpers)
  set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/Sunrise)
  write_basic_package_version_file(SunriseConfigVersion.cmake COMPATIBILITY SameMajorVersion)
  install(TARGETS sunrise EXPORT SunriseTargets)
  install(EXPORT SunriseTargets NAMESPACE Sunrise:: DESTINATION ${package_folder})
  install(FILES SunriseConfig.cmake ${CMAKE_CURRENT_BINARY_DIR}/SunriseConfigVersion.cmake
    DESTINATION ${package_folder})
  install(DIRECTORY ./ ${generated}/libsunrise/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/libsunrise
    FILES_MATCHING PATTERN *.h)

  include(compat/forwarders.cmake)
  set(released ${CMAKE_CURRENT_BINARY_DIR}/released)
  write_released_headers(${released}/moved/libsunrise ${released}/stayed)
  target_include_directories(sunrise INTERFACE $<BUILD_INTERFACE:${released}/moved>)
  install(DIRECTORY ${released}/moved/libsunrise/ ${released}/stayed/
    DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/libsunrise FILES_MATCHING PATTERN *.h)
endif()
