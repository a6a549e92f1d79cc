// Vector arithmetic on complex samples.
#pragma once

#include <cmath>
#include <complex>

#include "vectors/matrix.h"

namespace rdmud {

using Sample = std::complex<float>;

// The same memory as floats: real part, imaginary part, real part, ...
inline float* floats(Sample* samples) { return reinterpret_cast<float*>(samples); }
inline const float* floats(const Sample* values) { return reinterpret_cast<const float*>(values); }
inline Sample* pairs(float* values) { return reinterpret_cast<Sample*>(values); }
inline const Sample* pairs(const float* values) { return reinterpret_cast<const Sample*>(values); }

// The operator's care for infinities keeps loops from being vectorised.
template <class T>
std::complex<T> times(std::complex<T> a, std::complex<T> b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

// The dot product of the real parts, and that of the imaginary parts. If `b` has a real code on
// both rails, this is the complex correlation of `a` with that code.
Sample dot_rails(const Sample* a, const Sample* b, size_t count);
// It conjugates `b`.
Sample inner_product(const Sample* a, const Sample* b, size_t count);
// The real part of that.
inline float dot(const Sample* a, const Sample* b, size_t count) {
  const Sample rails = dot_rails(a, b, count);
  return rails.real() + rails.imag();
}

struct Moments {
  Sample sum;
  float energy;
};
// Writes samples - offset, which may be in place. Returns the moments of what it wrote.
Moments subtract(const Sample* samples, Sample offset, size_t count, Sample* out);

// sum += weight * chips
void add_weighted(Sample weight, const Sample* chips, size_t count, Sample* sum);

}  // namespace rdmud
