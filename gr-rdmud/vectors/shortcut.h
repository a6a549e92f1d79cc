// A kernel that a block may run on its buffers without entering Python.
// It has no GNU Radio types, because the kernels' module makes it and the blocks' module runs it.
#pragma once

#include <functional>
#include <memory>
#include <vector>

namespace rdmud {

struct Shortcut {
  // The two modules may be built with different pybind11s, so it travels as a capsule of this name,
  // which points to a Shortcut::Pointer.
  static constexpr const char* kCapsule = "rdmud.Shortcut";
  using Pointer = std::shared_ptr<const Shortcut>;

  size_t most;  // items in one call
  // Writes `items` to every output. Returns false to leave those items to Python after all.
  std::function<bool(const std::vector<const void*>& inputs, const std::vector<void*>& outputs,
                     size_t items)>
      run;
};

}  // namespace rdmud
