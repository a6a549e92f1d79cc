// The carrier of one user's BPSK symbols in a frame. Squaring takes the symbols out, and leaves a
// tone at twice its phase and offset.
#pragma once

#include <complex>
#include <vector>

namespace rdmud {

constexpr double kMostOffset = 1.0 / 32;  // cycles for each symbol

struct Carrier {
  double phase = 0;   // at the frame's middle, from -pi/2 to pi/2: the frame does not show the sign
  double offset = 0;  // cycles for each symbol
};

Carrier find_carrier(const std::vector<std::complex<double>>& series);

// Its value at each of a frame's symbols.
std::vector<std::complex<double>> wave_of(Carrier carrier, size_t symbols);

// The operator's care for infinities keeps loops from being vectorised.
inline std::complex<double> times(std::complex<double> a, std::complex<double> b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

}  // namespace rdmud
