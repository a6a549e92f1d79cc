// Which vector instructions the kernels run on.
#pragma once

#include <string>
#include <vector>

namespace rdmud {

// Those that this build and this processor share, best first.
std::vector<std::string> instruction_sets();

// The one in use, and the width of its vectors.
std::string instruction_set();
size_t vector_bits();

// Switches the whole process. Not for use while a kernel runs.
void use_instruction_set(const std::string& name);

}  // namespace rdmud
