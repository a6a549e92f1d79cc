find_package(pybind11 2.10 CONFIG REQUIRED)
find_path(HWY_INCLUDE_DIR hwy/highway.h)
find_library(HWY_LIBRARY hwy)
if(NOT HWY_INCLUDE_DIR OR NOT HWY_LIBRARY)
  message(FATAL_ERROR "The Highway SIMD library is missing. On Debian: apt install libhwy-dev")
endif()

file(GLOB sources CONFIGURE_DEPENDS */*.cpp)
list(FILTER sources EXCLUDE REGEX "/blocks/[^/]*$")
pybind11_add_module(_kernels NO_EXTRAS ${sources})
target_compile_features(_kernels PRIVATE cxx_std_17)
# -O3 in every build type: distributions build at -O2, which leaves the register tiles in memory.
target_compile_options(_kernels PRIVATE -O3 -Wall -Wextra -Wno-psabi)
target_include_directories(_kernels PRIVATE .)
target_include_directories(_kernels SYSTEM PRIVATE ${HWY_INCLUDE_DIR})
target_link_libraries(_kernels PRIVATE ${HWY_LIBRARY})

option(RDMUD_SANITIZE "Build the kernels with AddressSanitizer and UBSan" OFF)
if(RDMUD_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  target_compile_options(_kernels PRIVATE ${sanitizers} -O1 -g1 -D_GLIBCXX_ASSERTIONS)
  target_link_options(_kernels PRIVATE ${sanitizers})
endif()

install(TARGETS _kernels LIBRARY DESTINATION ${package_dir})

add_subdirectory(blocks)
