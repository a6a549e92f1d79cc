// A polyphase filter between samples and chips, which may lie at any fraction of a sample. It is
// the matched filter, the canceller's modulator, and the interpolator of shaping and of a path.
#pragma once

#include "vectors/complex.h"

namespace rdmud {

// An impulse response at evenly spaced fractions of a sample, from 0 to 1 inclusive. Tap j of
// fraction f weighs the sample that lies j - (length / 2 - 1) - f after the chip's centre.
struct Pulse {
  double samples_per_chip;
  size_t length, fractions;
  Matrix taps;  // (fractions + 1, length)

  // How far the filter reads to either side of a chip.
  double reach() const { return length / 2 + 2; }
};

// Where the chips lie in the samples, and what the radio did to them.
struct Alignment {
  int64_t sample;  // the centre of chip 0 is at sample + fraction
  double fraction;
  double chip_period;     // samples from one chip to the next
  double phase;           // of the carrier at chip 0
  double carrier_offset;  // radians for each sample
  double gain;

  // The same, counted from that sample.
  Alignment from(int64_t first) const {
    return {sample - first, fraction, chip_period, phase, carrier_offset, gain};
  }
};

// The most that a chip period may differ from the pulse's samples_per_chip, as a share of it.
constexpr double kMostClockError = 1e-3;

// Whether `available` samples hold all that the chips from `first` to `last` need.
bool covers(const Pulse& pulse, const Alignment& at, double first, double last, size_t available);

// Holds the samples under some chips, with the carrier and the gain taken out.
class PulseFilter {
 public:
  // The caller has checked covers(), and keeps the pulse.
  void load(const Pulse& pulse, const Alignment& at, const Sample* samples, double first,
            double last);
  // Chips first, first + 1, ..., within those loaded. They need not be whole numbers.
  void filter(double first, size_t count, Sample* chips) const;

  // The other way: begins with silence, adds the pulses of some chips, and puts the carrier and the
  // gain back to subtract them from the samples.
  void clear(const Pulse& pulse, const Alignment& at, double first, double last);
  void add(double first, Sample weight, const std::vector<Sample>& chips);
  void subtract_from(Sample* samples) const;

 private:
  void place(const Pulse& pulse, const Alignment& at, double first, double last);
  // The time of a chip's first tap, and from one chip to the next, with 32 bits of fraction.
  std::pair<uint64_t, uint64_t> times(double chip) const;

  const Pulse* pulse_ = nullptr;
  Matrix planes_{2, 0};  // the real parts and the imaginary parts
  Alignment at_{};       // with `sample` and `phase` at their start
  size_t count_ = 0;
};

}  // namespace rdmud
