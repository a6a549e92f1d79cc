// The pybind11 that an extension module is built with, and the NumPy that it can read.
#pragma once

#include <pybind11/pybind11.h>

#include <string>

namespace rdmud {

inline std::string pybind11_version() {
  return std::to_string(PYBIND11_VERSION_MAJOR) + "." + std::to_string(PYBIND11_VERSION_MINOR) +
         "." + PYBIND11_TOSTRING(PYBIND11_VERSION_PATCH);
}

// NumPy 2 moved a dtype's item size. pybind11 before 2.12 reads zero there, and says nothing.
inline void require_readable_numpy(const std::string& part) {
  const std::string numpy = pybind11::str(pybind11::module_::import("numpy").attr("__version__"));
  if (PYBIND11_VERSION_HEX >= 0x020C0000 || std::stoi(numpy) < 2) return;
  throw pybind11::import_error(
      "gr-rdmud's " + part + " were built with pybind11 " + pybind11_version() +
      ", which misreads the arrays of NumPy " + numpy +
      ". To mend it: install 'numpy<2', or use the Python and NumPy that GNU Radio came with.");
}

}  // namespace rdmud
