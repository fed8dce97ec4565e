# find_package(Sunrise) gives the target Sunrise::sunrise.
include(CMakeFindDependencyMacro)
enable_language(C)  # FindHDF5 compiles a C program
find_dependency(HDF5 COMPONENTS C HL)
find_dependency(PkgConfig)
pkg_check_modules(CFITSIO REQUIRED IMPORTED_TARGET cfitsio)
find_dependency(Threads)
find_dependency(TBB)
find_dependency(fmt)
find_dependency(hwy)
find_dependency(yaml-cpp)
find_dependency(ZLIB)
include(${CMAKE_CURRENT_LIST_DIR}/SunriseTargets.cmake)
