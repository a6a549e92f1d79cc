# GNU Radio's CMake files would otherwise choose a Python of their own, and ask for Boost.Test.
set(ENABLE_PYTHON OFF CACHE INTERNAL "")
set(ENABLE_TESTING OFF CACHE INTERNAL "")
find_package(Gnuradio 3.10 REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
pybind11_add_module(_blocks NO_EXTRAS ${sources})
target_compile_options(_blocks PRIVATE -O1 -Wall -Wextra)
target_compile_definitions(_blocks PRIVATE RDMUD_PYBIND11="${pybind11_VERSION}")
target_include_directories(_blocks PRIVATE ..)
target_link_libraries(_blocks PRIVATE gnuradio::gnuradio-runtime)
install(TARGETS _blocks LIBRARY DESTINATION ${package_dir})
