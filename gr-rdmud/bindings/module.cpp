// The extension module. python/rdmud/_kernels.pyi describes it to Python.
#include "bindings/arrays.h"
#include "vectors/instruction_sets.h"

namespace rdmud {
namespace {

// Arrays over a scheduler's buffers, which arrive as capsules. The caller vouches for the sizes.
py::list view_buffers(const std::vector<py::capsule>& buffers, const std::vector<size_t>& items,
                      const std::vector<py::dtype>& types) {
  require(items.size() >= buffers.size() && types.size() >= buffers.size(),
          "every buffer needs a size and a type");
  py::list arrays;
  for (size_t i = 0; i < buffers.size(); ++i) {
    const std::vector<size_t> shape{items[i]}, strides{static_cast<size_t>(types[i].itemsize())};
    arrays.append(py::array(types[i], shape, strides, buffers[i].get_pointer(), buffers[i]));
  }
  return arrays;
}

}  // namespace
}  // namespace rdmud

PYBIND11_MODULE(_kernels, module) {
  module.def("instruction_sets", &rdmud::instruction_sets);
  module.def("instruction_set", &rdmud::instruction_set);
  module.def("use_instruction_set", &rdmud::use_instruction_set);
  module.def("view_buffers", &rdmud::view_buffers);
  rdmud::bind_signals(module);
  rdmud::bind_detection(module);
  rdmud::bind_link(module);
}
