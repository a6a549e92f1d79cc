// A polyphase filter between samples and chips, which may lie at any fraction of a sample. It is
// the matched filter, the canceller's modulator, and the interpolator of shaping and of a path.
#pragma once

#include "waveform/pulse.h"

namespace rdmud {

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
  void subtract_from(Sample* samples);

 private:
  void place(const Pulse& pulse, const Alignment& at, double first, double last);
  ChipTimes times(double chip) const;
  template <class Move>
  void for_each_piece(Move move);

  const Pulse* pulse_ = nullptr;
  size_t phases_ = 0;  // samples in a chip, if that is near a whole number: see polyphase.h
  Matrix planes_;      // a row for each of those phases, or else one for I and one for Q
  Alignment at_{};     // with `sample` and `phase` at their start
  size_t count_ = 0;
};

}  // namespace rdmud
