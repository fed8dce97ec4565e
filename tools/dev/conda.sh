# The conda-forge environment in .conda. Sourced, in the checkout's root, by the scripts that use it.

# Prints the path of micromamba, mamba or conda. Their shell hooks set the two variables.
conda_program() {
  local program
  for program in micromamba "${MAMBA_EXE:-}" mamba conda "${CONDA_EXE:-}"; do
    type -P "$program" && return
  done
  return 1
}

# An environment cannot be moved, so its place counts too.
conda_recipe() { pwd -P && cat environment.yml; }
conda_environment_is_current() { [[ -f .conda/recipe && $(<.conda/recipe) == "$(conda_recipe)" ]]; }

# The packages go on the command line, since with the file conda would add the user's own channels.
make_conda_environment() {
  conda_environment_is_current && return
  local program packages
  program=$(conda_program) || { ask_for_conda && exit 1; }
  mapfile -t packages < <(sed -n '/^dependencies:/,$ s/^ *- *\([^ ]*\).*/\1/p' environment.yml)
  echo "Installing a compiler and the libraries from conda-forge into .conda, with ${program##*/}"
  if set_up_from_conda; then rm -rf build; fi
  rm -rf .conda
  "$program" create --yes --quiet --prefix "$PWD/.conda" --override-channels --channel conda-forge \
    "${packages[@]}"
  conda_recipe >.conda/recipe
}

ask_for_conda() {
  echo "Get micromamba, mamba or conda, which need no root, put it on your PATH, and run this again."
  echo "On a cluster, \`module avail\` may list one. Miniforge has the last two."
} >&2

# Whether tools/setup took this way. tools/wheel makes .conda too, but leaves .venv alone.
set_up_from_conda() { [[ $(readlink .venv/bin/python3) == "$(pwd -P)"/.conda/* ]]; }

# Leaves out the compilers, flags and libraries of the user's modules or other environments.
enter_conda_environment() {
  unset CFLAGS CXXFLAGS CPPFLAGS LDFLAGS CPATH C_INCLUDE_PATH CPLUS_INCLUDE_PATH LIBRARY_PATH \
    LD_LIBRARY_PATH PKG_CONFIG_PATH CMAKE_ARGS HDF5_ROOT PYTHONHOME PYTHONPATH
  local prefix
  prefix=$(pwd -P)/.conda
  export PATH=$prefix/bin:$PATH CC=$prefix/bin/gcc CXX=$prefix/bin/g++ CMAKE_PREFIX_PATH=$prefix
}
