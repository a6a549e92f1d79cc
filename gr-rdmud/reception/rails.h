// Arithmetic on complex samples that treats the real and the imaginary rail alike.
#pragma once

#include <complex>

#include "vectors/matrix.h"

namespace rdmud {

using Sample = std::complex<float>;

// The sum of the products of the real parts, and that of the imaginary parts.
Sample rail_products(const Sample* a, const Sample* b, size_t count);

struct Moments {
  Sample sum;
  float energy;
};
// Writes samples - offset, which may be in place. Returns the moments of what it wrote.
Moments subtract(const Sample* samples, Sample offset, size_t count, Sample* out);

// sum += weight * chips
void add_weighted(Sample weight, const Sample* chips, size_t count, Sample* sum);

}  // namespace rdmud
