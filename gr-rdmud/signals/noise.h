// White Gaussian noise as a pure function of a key and a position, so that it does not depend on
// buffer sizes or on which worker draws it. NumPy's generator would be most of a sweep's time.
#pragma once

#include <cstddef>
#include <cstdint>

namespace rdmud {

// Writes `pairs` pairs of independent values, from pair number `first` on. The tails are right out
// to 7.5 standard deviations.
void draw_noise(uint64_t key, uint64_t first, size_t pairs, float deviation, float* out);

// Adds that noise to a stream.
struct NoiseAdder {
  uint64_t key, next = 0;  // the next pair's number
  float deviation = 0;

  void add(const float* in, size_t pairs, float* out) {
    draw_noise(key, next, pairs, deviation, out);
    for (size_t i = 0; i < 2 * pairs; ++i) out[i] += in[i];
    next += pairs;
  }
};

}  // namespace rdmud
