// The carrier of one user's PSK symbols in a frame. With P points, the P-th power takes the symbols
// out, and leaves a tone at P times the carrier's phase and offset.
#pragma once

#include "signals/constellation.h"
#include "vectors/complex.h"

namespace rdmud {

using Complex = std::complex<float>;
using Series = std::vector<Complex>;  // a value for each of a frame's symbols

constexpr double kHighestTone = 1.0 / 16;  // cycles for each symbol

struct Carrier {
  double phase = 0;   // at the frame's middle, within pi / P of 0: the frame does not show more
  double offset = 0;  // cycles for each symbol
  Series wave;
};

Carrier find_carrier(const Series& series, const Constellation& constellation);

// The sum of a times the conjugate of b.
Complex product(const Series& a, const Series& b);

}  // namespace rdmud
