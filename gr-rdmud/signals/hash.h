// Counter-based random words. Stored recordings and distant receivers depend on these exact
// values, so they never change.
#pragma once

#include <cstdint>

namespace rdmud {

// Word number `index` of the SplitMix64 sequence that starts from `key`.
constexpr uint64_t random_word(uint64_t key, uint64_t index) {
  uint64_t x = key + (index + 1) * 0x9E3779B97F4A7C15u;
  x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9u;
  x = (x ^ (x >> 27)) * 0x94D049BB133111EBu;
  return x ^ (x >> 31);
}

}  // namespace rdmud
