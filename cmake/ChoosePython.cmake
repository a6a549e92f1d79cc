# Chooses the Python that can import GNU Radio, which is often not the first on PATH, and the
# folder under the prefix where that Python looks for packages.
# -DPYTHON_EXECUTABLE and -DGR_PYTHON_DIR override both, as in any out-of-tree module.

if(PYTHON_EXECUTABLE)
  set(Python_EXECUTABLE ${PYTHON_EXECUTABLE})
elseif(NOT Python_EXECUTABLE)
  string(REPLACE ":" ";" folders "$ENV{PATH}:/usr/bin")
  foreach(folder IN LISTS folders)
    execute_process(
      COMMAND ${folder}/python3 -c "import sys, gnuradio.gr; print(sys.executable, end='')"
      OUTPUT_VARIABLE found RESULT_VARIABLE failed ERROR_QUIET)
    if(NOT failed)
      set(Python_EXECUTABLE ${found})
      break()
    endif()
  endforeach()
  if(NOT Python_EXECUTABLE)
    message(WARNING "No python3 imports GNU Radio, so the blocks will not run. Install gnuradio.")
  endif()
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
include(${CMAKE_CURRENT_LIST_DIR}/System.cmake) # which may change the prefix

if(NOT DEFINED GR_PYTHON_DIR)
  execute_process(COMMAND ${Python_EXECUTABLE} -c [[
import os, site, sys
prefix = os.path.abspath(sys.argv[1])
searched = [path for path in site.getsitepackages() if path.startswith(prefix + "/lib")]
usual = "lib/python%d.%d/site-packages" % sys.version_info[:2]
print(os.path.relpath(searched[0], prefix) if searched else usual, end="")
]] ${CMAKE_INSTALL_PREFIX} OUTPUT_VARIABLE GR_PYTHON_DIR)
endif()
message(STATUS "gnuradio.rdmud goes to ${GR_PYTHON_DIR}, for ${Python_EXECUTABLE}")
