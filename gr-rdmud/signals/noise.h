// White Gaussian noise as a pure function of a key and a position, so that it does not depend on
// buffer sizes or on which worker draws it. NumPy's generator would be most of a sweep's time.
#pragma once

#include <cstddef>
#include <cstdint>

namespace rdmud {

// Writes `pairs` pairs of independent values, from pair number `first` on. The tails are right out
// to 7.5 standard deviations.
void draw_noise(uint64_t key, uint64_t first, size_t pairs, float deviation, float* out);

}  // namespace rdmud
