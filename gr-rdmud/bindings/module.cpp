// The extension module. python/rdmud/_kernels.pyi describes it to Python.
#include "bindings/arrays.h"
#include "bindings/versions.h"
#include "vectors/instruction_sets.h"

PYBIND11_MODULE(_kernels, module) {
  rdmud::require_readable_numpy("kernels");
  module.def("instruction_sets", &rdmud::instruction_sets);
  module.def("instruction_set", &rdmud::instruction_set);
  module.def("vector_bits", &rdmud::vector_bits);
  module.def("use_instruction_set", &rdmud::use_instruction_set);
  rdmud::bind_signals(module);
  rdmud::bind_design(module);
  rdmud::bind_detection(module);
  rdmud::bind_reception(module);
}
