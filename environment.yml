# A conda environment in which to build and run gr-rdmud. See docs/install.md.
name: rdmud
channels:
  - conda-forge
  - nodefaults
dependencies:
  - gnuradio-core =3.10
  - gnuradio-grc
  - gnuradio-qtgui
  # To build
  - cmake
  - cxx-compiler
  - libboost-devel
  - libhwy
  - ninja
  - pkg-config
  - pybind11
  # To run
  - cloudpickle
  - matplotlib-base
  - scipy
  - threadpoolctl
