// The carrier of one user's BPSK symbols in a frame. Squaring takes the symbols out, and leaves a
// tone at twice its phase and offset.
#pragma once

#include <complex>
#include <vector>

namespace rdmud {

using Complex = std::complex<float>;
using Series = std::vector<Complex>;  // a value for each of a frame's symbols

constexpr double kMostOffset = 1.0 / 32;  // cycles for each symbol

struct Carrier {
  double phase = 0;   // at the frame's middle, from -pi/2 to pi/2: the frame does not show the sign
  double offset = 0;  // cycles for each symbol
  Series wave;
};

Carrier find_carrier(const Series& series);

// The sum of a times the conjugate of b.
Complex product(const Series& a, const Series& b);

// The operator's care for infinities keeps loops from being vectorised.
inline Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

}  // namespace rdmud
