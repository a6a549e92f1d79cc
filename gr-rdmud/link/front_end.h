// From a radio's samples to chips: DC removal, derotation, matched filter and resampling at once.
#pragma once

#include <complex>

#include "vectors/rows.h"

namespace rdmud {

using Sample = std::complex<float>;

// The matched filter at evenly spaced fractions of a sample, from 0 to 1 inclusive. Tap j of
// fraction f weighs the sample that lies j - span * samples_per_chip - f after the chip's centre.
struct Pulse {
  size_t samples_per_chip, span, fractions;
  std::vector<float> taps;  // (fractions + 1, length())

  size_t length() const { return (2 * span + 1) * samples_per_chip; }
  // How far the filter reads to either side of a chip, with room for the clock error.
  double reach() const { return (span + 2.0) * samples_per_chip + 2; }
};

// Where the chips lie in the samples, and what the radio did to them.
struct Alignment {
  int64_t sample;  // the centre of the first chip is at sample + fraction
  double fraction;
  double step;   // samples from one chip to the next
  double phase;  // of the carrier at the first chip
  double turn;   // radians for each sample
  double gain;
  Sample dc;
};

// The clock error that filter_chips() copes with.
constexpr double kMostClockError = 1e-3;

// Whether `available` samples hold all that `count` chips need.
bool covers(const Pulse& pulse, const Alignment& at, size_t count, size_t available);

// The caller has checked covers().
void filter_chips(const Pulse& pulse, const Alignment& at, const Sample* samples, size_t count,
                  Sample* chips);

}  // namespace rdmud
