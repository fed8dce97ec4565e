# The compiler and libraries for `tools/setup` without root or Debian, and for `tools/wheel`.
# pyproject.toml has the Python packages. The scripts read one package from each line.
name: sunrise
channels:
  - conda-forge
  - nodefaults
dependencies:
  - gcc=14
  - gxx=14
  - sysroot_linux-64=2.17  # the oldest glibc on which the build runs
  - cmake>=3.25
  - make
  - pkg-config
  - python=3.12
  - hdf5=1.14.*=nompi*
  - cfitsio=4
  - libcurl<8.21  # HDF5 and CFITSIO link it; later ones would put 30 MB of ICU into the wheel
  - tbb-devel>=2021.8
  - fmt=12
  - cli11=2
  - libhwy=1
  - yaml-cpp=0.8
  - zlib
  - doctest=2
  - fitsverify  # for the tests
  - patchelf=0.17  # for the wheel
