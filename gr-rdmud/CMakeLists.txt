# The kernels. They use no GNU Radio types, so their pybind11 need not be GNU Radio's.

find_path(HWY_INCLUDE_DIR hwy/highway.h)
find_library(HWY_LIBRARY hwy)
if(HWY_LIBRARY)
  read_version(hwy_version HWY ${HWY_INCLUDE_DIR}/hwy/highway.h ${HWY_INCLUDE_DIR}/hwy/base.h)
endif()
how_to_install(mend libhwy-dev libhwy)
require_version(Highway "${hwy_version}" ${oldest_highway}
  "To mend it: ${mend}. Or name one with -DHWY_INCLUDE_DIR and -DHWY_LIBRARY.")

set(PYBIND11_NOPYTHON ON) # only its headers are used
find_package(pybind11 CONFIG QUIET)
how_to_install(mend pybind11-dev pybind11)
require_version(pybind11 "${pybind11_VERSION}" ${oldest_pybind11}
  "To mend it: ${mend}. Or name one with -Dpybind11_DIR.")

execute_process(COMMAND ${Python_EXECUTABLE} -c "import numpy; print(numpy.__version__, end='')"
  OUTPUT_VARIABLE numpy_version ERROR_QUIET)
if(SKBUILD OR numpy_version VERSION_GREATER_EQUAL 2) # a wheel may meet any NumPy
  require_version("For NumPy 2, pybind11" ${pybind11_VERSION} ${oldest_pybind11_for_numpy2}
    "It would misread arrays. Name a later one with -Dpybind11_DIR, or use CMake with NumPy 1.")
endif()

file(GLOB sources CONFIGURE_DEPENDS */*.cpp)
list(FILTER sources EXCLUDE REGEX "/blocks/[^/]*$")
# -O3 in every build type: distributions build at -O2, which leaves the register tiles in memory.
add_extension(_kernels ${pybind11_INCLUDE_DIR} -O3 ${sources})
target_include_directories(_kernels SYSTEM PRIVATE ${HWY_INCLUDE_DIR})
target_link_libraries(_kernels PRIVATE ${HWY_LIBRARY})

add_subdirectory(blocks)
