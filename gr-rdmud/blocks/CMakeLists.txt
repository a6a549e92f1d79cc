# The native block. It derives from classes that GNU Radio binds, which only the same pybind11 sees.

# GNU Radio's CMake files would otherwise choose a Python of their own, and ask for Boost.Test.
set(ENABLE_PYTHON OFF CACHE INTERNAL "")
set(ENABLE_TESTING OFF CACHE INTERNAL "")
if(POLICY CMP0167)
  cmake_policy(SET CMP0167 NEW) # they find Boost by its own CMake files, without a warning
endif()
find_package(Gnuradio ${oldest_gnuradio} CONFIG QUIET COMPONENTS blocks fec) # fec needs blocks
if(NOT Gnuradio_FOUND OR NOT TARGET gnuradio::gnuradio-fec)
  how_to_install(mend gnuradio-dev "gnuradio-core libboost-devel pkg-config")
  message(WARNING "Building without the blocks, which need the headers of GNU Radio "
    "${oldest_gnuradio} or later, with gr-fec (${mend}). Designs, detection, sweeps and plans "
    "will work. ${Gnuradio_NOT_FOUND_MESSAGE}")
  return()
endif()

get_target_property(headers gnuradio::gnuradio-runtime INTERFACE_INCLUDE_DIRECTORIES)
list(TRANSFORM headers REPLACE "/include$" /bin OUTPUT_VARIABLE programs)
find_program(GR_CONFIG_INFO gnuradio-config-info HINTS ${programs} REQUIRED)
execute_process(COMMAND ${GR_CONFIG_INFO} --pybind
  OUTPUT_VARIABLE wanted OUTPUT_STRIP_TRAILING_WHITESPACE)

# This passes over the copy that pip fetches for the kernels, which is in no include folder.
find_path(GR_PYBIND11_INCLUDE_DIR pybind11/pybind11.h)
set(folder ${GR_PYBIND11_INCLUDE_DIR})
read_version(found PYBIND11_VERSION ${folder}/pybind11/detail/common.h)
# Releases that differ only in the third number share an ABI, and conda-forge mixes them.
string(REGEX MATCH "^[0-9]+\\.[0-9]+" wanted_series "${wanted}")
string(REGEX MATCH "^[0-9]+\\.[0-9]+" found_series "${found}")
if(NOT found OR NOT found_series VERSION_EQUAL wanted_series)
  how_to_install(mend pybind11-dev pybind11=${wanted_series})
  unset(GR_PYBIND11_INCLUDE_DIR CACHE) # so that the next attempt looks again
  message(FATAL_ERROR "The blocks need GNU Radio's own pybind11, ${wanted}, and found "
    "'${found}' in ${folder}. Install that version (${mend}) or name its "
    "headers with -DGR_PYBIND11_INCLUDE_DIR. To build without the blocks, pass "
    "-DCMAKE_DISABLE_FIND_PACKAGE_Gnuradio=ON.")
endif()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_extension(_blocks ${folder} -O1 ${sources}) # no hot loops here, and -O1 compiles sooner
target_link_libraries(_blocks PRIVATE gnuradio::gnuradio-runtime gnuradio::gnuradio-fec)
# conda-forge's GNU Radio leaves the compiler out of pybind11's ABI tag. With another tag than
# GNU Radio's, the blocks would not see gr::block.
if(EXISTS ${Gnuradio_DIR}/GrPybind.cmake)
  file(READ ${Gnuradio_DIR}/GrPybind.cmake rules)
  string(REGEX MATCHALL "PYBIND11_(COMPILER_TYPE|STDLIB|BUILD_ABI)=\"[^\"]*\"" abi_tag "${rules}")
  target_compile_definitions(_blocks PRIVATE ${abi_tag})
endif()
# GNU Radio's binary interface changes with the third number of its version.
string(REGEX MATCH "^[0-9]+\\.[0-9]+\\.[0-9]+" interface ${Gnuradio_VERSION})
set_property(SOURCE module.cpp PROPERTY COMPILE_DEFINITIONS RDMUD_GNURADIO="${interface}")
