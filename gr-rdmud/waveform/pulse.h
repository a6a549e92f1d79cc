// A pulse, tabulated so that it may lie at any fraction of a sample.
#pragma once

#include "vectors/complex.h"

namespace rdmud {

// The time of a chip's first tap, and from one chip to the next: samples, with 32 bits of fraction.
struct ChipTimes {
  uint64_t time, period;
};

// An impulse response at evenly spaced fractions of a sample, from 0 to 1 inclusive. Tap j of
// fraction f weighs the sample that lies j - (length / 2 - 1) - f after the chip's centre.
struct Pulse {
  double samples_per_chip;
  size_t length, fractions;
  Matrix taps;  // (fractions + 1, length)

  // How far the filter reads to either side of a chip.
  double reach() const { return length / 2 + 2; }
  // The nearest row, with 32 bits of fraction.
  uint64_t row_at(uint64_t time) const { return (time & UINT32_MAX) * fractions + (1u << 31); }
  const float* taps_at(uint64_t time) const { return taps[row_at(time) >> 32]; }
};

}  // namespace rdmud
