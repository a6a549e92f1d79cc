// The checks between NumPy arrays and the kernels' raw pointers.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "vectors/shortcut.h"
#include "vectors/matrix.h"

namespace py = pybind11;

namespace rdmud {

constexpr int kAligned = py::detail::npy_api::NPY_ARRAY_ALIGNED_;

// An argument that is read. NumPy copies it if its type, strides or alignment do not fit.
template <class T>
using Input = py::array_t<T, py::array::c_style | py::array::forcecast | kAligned>;

template <class T>
std::vector<T> copied(const Input<T>& array) {
  return {array.data(), array.data() + array.size()};
}

// In a shape, matches any size.
constexpr size_t kAny = SIZE_MAX;

inline void require(bool condition, const std::string& message) {
  if (!condition) throw py::value_error(message);
}

inline void require_shape(const py::array& array, const char* name,
                          std::initializer_list<size_t> shape) {
  bool fits = static_cast<size_t>(array.ndim()) == shape.size();
  py::ssize_t axis = 0;
  for (size_t size : shape) {
    fits = fits && (size == kAny || size == static_cast<size_t>(array.shape(axis)));
    ++axis;
  }
  if (!fits) {
    throw py::value_error(std::string(name) + " has the wrong shape " +
                          std::string(py::str(array.attr("shape"))));
  }
}

// An argument that is used in place, where a silent copy would lose the result.
template <class T>
T* in_place(const py::array& array, const char* name, std::initializer_list<size_t> shape) {
  require_shape(array, name, shape);
  if (!py::isinstance<py::array_t<T, py::array::c_style>>(array) || !(array.flags() & kAligned) ||
      !array.writeable()) {
    throw py::value_error(std::string(name) + " must be a writable, aligned, contiguous " +
                          std::string(py::str(py::dtype::of<T>())) + " array");
  }
  return static_cast<T*>(const_cast<void*>(array.data()));
}

// Correlator outputs arrive as one (symbols, M) array or as M arrays of one dimension.
using Ports = std::vector<py::array>;

// Buffers whose sizes the caller vouches for, as a block's ports do for the scheduler's.
template <class Pointer>
BankOutputs view_buffers(const std::vector<Pointer>& ports, size_t dimensions, size_t symbols) {
  BankOutputs y{{}, dimensions / ports.size(), symbols};
  y.series.reserve(dimensions);
  for (const void* port : ports) {
    auto* values = static_cast<float*>(const_cast<void*>(port));
    for (size_t i = 0; i < y.stride; ++i) y.series.push_back(values + i);
  }
  return y;
}

// Symbols 0 .. symbols of `ports`, which may hold more.
inline BankOutputs view_outputs(const Ports& ports, size_t dimensions, size_t symbols) {
  const bool vectors = ports.size() == 1 && ports[0].ndim() == 2;
  require(vectors || 2 * ports.size() == dimensions, "y needs one array for each correlator");
  std::vector<void*> buffers;
  for (const py::array& port : ports) {
    buffers.push_back(vectors ? in_place<std::complex<float>>(port, "y", {kAny, dimensions / 2})
                              : in_place<std::complex<float>>(port, "y", {kAny}));
    if (static_cast<size_t>(port.shape(0)) < symbols) throw py::value_error("y is too short");
  }
  return view_buffers(buffers, dimensions, symbols);
}

inline py::capsule capsule_of(Shortcut shortcut) {
  return py::capsule(new Shortcut::Pointer(std::make_shared<Shortcut>(std::move(shortcut))),
                     Shortcut::kCapsule, [](PyObject* capsule) {
                       void* held = PyCapsule_GetPointer(capsule, Shortcut::kCapsule);
                       delete static_cast<Shortcut::Pointer*>(held);
                     });
}

inline Shortcut::Pointer shortcut_in(const py::capsule& capsule) {
  void* held = PyCapsule_GetPointer(capsule.ptr(), Shortcut::kCapsule);
  if (!held) throw py::error_already_set();
  return *static_cast<Shortcut::Pointer*>(held);
}

void bind_signals(py::module_& module);
void bind_design(py::module_& module);
void bind_detection(py::module_& module);
void bind_reception(py::module_& module);

}  // namespace rdmud
