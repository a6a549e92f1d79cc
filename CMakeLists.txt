cmake_minimum_required(VERSION 3.18)

file(STRINGS python/rdmud/version.py version REGEX "^__version__")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(gr-rdmud VERSION ${version} LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

if(SKBUILD)
  set(GR_PYTHON_DIR .)
endif()
include(cmake/ChoosePython.cmake)
include(cmake/BlockFiles.cmake)
include(cmake/Extension.cmake)
include(cmake/Versions.cmake)
set(package_dir ${GR_PYTHON_DIR}/gnuradio/rdmud)

add_subdirectory(gr-rdmud)
install(DIRECTORY python/rdmud/ DESTINATION ${package_dir} PATTERN __pycache__ EXCLUDE)

if(SKBUILD)
  include(cmake/Wheel.cmake)
  return()
endif()

install_block_files(share/gnuradio/grc/blocks)
install(DIRECTORY examples/ DESTINATION share/gnuradio/examples/rdmud PATTERN __pycache__ EXCLUDE)
install(FILES MANIFEST.yml DESTINATION share/gnuradio/manifests/rdmud
  RENAME MANIFEST-${PROJECT_VERSION}.yml)

how_to_install(get_python_packages
  "python3-numpy python3-scipy python3-threadpoolctl" "numpy scipy threadpoolctl")
configure_file(cmake/rdmud.in rdmud @ONLY)
install(PROGRAMS ${PROJECT_BINARY_DIR}/rdmud DESTINATION bin)

add_custom_target(uninstall
  ${CMAKE_COMMAND} -DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt
  -P ${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake)
