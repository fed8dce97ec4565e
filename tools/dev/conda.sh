# The conda-forge environment in .toolchain. Sourced, in the checkout's root, by the scripts that use it.

# Prints the path of micromamba, mamba or conda. Their shell hooks set the two variables.
conda_program() {
  local program
  for program in micromamba "${MAMBA_EXE:-}" mamba conda "${CONDA_EXE:-}"; do
    type -P "$program" && return
  done
  return 1
}

conda_packages() { sed -n '/^dependencies:/,$ s/^ *- *\([^ ]*\).*/\1/p' environment.yml; }

# An environment cannot be moved, so its place counts too.
conda_recipe() { pwd -P && conda_packages; }
conda_environment_is_current() {
  [[ -f .toolchain/recipe && $(<.toolchain/recipe) == "$(conda_recipe)" ]]
}

# A build and a .venv cannot pass from one compiler and Python to another.
start_afresh() {
  if [[ -e .venv || -e build ]]; then echo "Removing .venv and build, which tools/setup makes anew"; fi
  rm -rf .venv build
}

# The packages go on the command line, since with the file conda would add the user's own channels.
make_conda_environment() {
  conda_environment_is_current && return
  local program packages status=0
  if [[ $(uname -sm) != "Linux x86_64" ]]; then
    echo "The build from conda-forge is for Linux on x86-64, and this is $(uname -sm)." >&2 && exit 1
  elif [[ $(pwd -P) == *[[:space:]]* ]]; then
    echo "conda's compiler cannot work in $(pwd -P). Move it to a path without spaces." >&2 && exit 1
  fi
  program=$(conda_program) || { ask_for_conda && exit 1; }
  mapfile -t packages < <(conda_packages)
  echo "Installing a compiler and the libraries from conda-forge into .toolchain, with ${program##*/}"
  # A whole one is kept until the new one is whole too.
  if [[ -f .toolchain/recipe ]]; then rm -rf .toolchain-old && mv .toolchain .toolchain-old; fi
  rm -rf .toolchain
  "$program" create --yes --quiet --prefix "$PWD/.toolchain" --override-channels \
    --channel conda-forge "${packages[@]}" || status=$?
  if ((status)); then
    rm -rf .toolchain
    if [[ -d .toolchain-old ]]; then mv .toolchain-old .toolchain; fi
    exit "$status"
  fi
  if set_up_from_conda; then start_afresh; fi
  conda_recipe >.toolchain/recipe
  rm -rf .toolchain-old
}

ask_for_conda() {
  echo "Get micromamba, mamba or conda, which need no root, put it on your PATH, and run this again."
  echo "On a cluster, \`module avail\` may list one. Miniforge has the last two."
} >&2

# Whether tools/setup took this way. tools/wheel makes .toolchain too, but leaves .venv alone.
set_up_from_conda() { [[ $(readlink .venv/bin/python3) == "$(pwd -P)"/.toolchain/* ]]; }

# Leaves out the compilers, flags and libraries of the user's modules or other environments.
enter_conda_environment() {
  unset CFLAGS CXXFLAGS CPPFLAGS LDFLAGS CPATH C_INCLUDE_PATH CPLUS_INCLUDE_PATH LIBRARY_PATH \
    LD_LIBRARY_PATH PKG_CONFIG_PATH CMAKE_ARGS HDF5_ROOT PYTHONHOME PYTHONPATH
  local prefix
  prefix=$(pwd -P)/.toolchain
  export PATH=$prefix/bin:$PATH CC=$prefix/bin/gcc CXX=$prefix/bin/g++ CMAKE_PREFIX_PATH=$prefix
}
