#include "vectors/instruction_sets.h"

#include <stdexcept>

#define HWY_TARGET_INCLUDE "vectors/instruction_sets.cpp"
#include "vectors/simd.h"

namespace rdmud::HWY_NAMESPACE {
int64_t running_target() { return HWY_TARGET; }
size_t running_bytes() { return sizeof(Vector); }
}  // namespace rdmud::HWY_NAMESPACE

#if HWY_ONCE
namespace rdmud {

HWY_EXPORT(running_target);
HWY_EXPORT(running_bytes);

// Kept from the first call, because choosing one hides the others from Highway.
static const std::vector<int64_t>& targets() {
  static const std::vector<int64_t> all = hwy::SupportedAndGeneratedTargets();
  return all;
}

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (int64_t target : targets()) names.push_back(hwy::TargetName(target));
  return names;
}

std::string instruction_set() { return hwy::TargetName(HWY_DYNAMIC_DISPATCH(running_target)()); }

size_t vector_bits() { return 8 * HWY_DYNAMIC_DISPATCH(running_bytes)(); }

void use_instruction_set(const std::string& name) {
  for (int64_t target : targets()) {
    if (name == hwy::TargetName(target)) return hwy::SetSupportedTargetsForTest(target);
  }
  throw std::invalid_argument("instruction set '" + name + "' is not available here");
}

}  // namespace rdmud
#endif
