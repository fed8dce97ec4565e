file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(sunrise STATIC ${sources})
target_include_directories(sunrise PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
target_link_libraries(sunrise
  PUBLIC fmt::fmt TBB::tbb
  PRIVATE hdf5::hdf5 hdf5::hdf5_hl PkgConfig::CFITSIO hwy::hwy yaml-cpp)
