// Follows the pilot, one symbol at a time: carrier, chip timing, gain and DC.
#pragma once

#include "link/front_end.h"

namespace rdmud {

// What one symbol showed. Python reads these as rows of doubles, in this order.
struct Measurement {
  double start;  // the sample at the centre of its first chip
  double pilot;  // the pilot's bit: +1 or -1 if all is well
  double noise;  // sigma^2 over the pilot's energy
  double turn, step, gain;
};

class Tracker {
 public:
  // `pilot` is the pilot's chips, at its amplitude. `age` counts the symbols behind `alignment`.
  Tracker(Pulse pulse, std::vector<float> pilot, const Alignment& alignment, size_t age);

  // `samples` starts at index `offset` of the stream. Returns how many symbols it wrote.
  size_t run(const Sample* samples, int64_t offset, size_t available, size_t most, Sample* chips,
             Measurement* measurements);

  size_t length() const { return pilot_.size(); }
  int64_t position() const { return at_.sample; }
  // The loops cannot tell the carrier from its negative; the symbol counter can.
  void invert();

 private:
  Measurement update(const Sample* chips, Sample mean);

  const Pulse pulse_;
  const std::vector<float> pilot_;
  Rows weights_;  // on the interleaved chips: a row for the pilot, and one for its timing
  double energy_;
  Alignment at_;
  size_t age_;
};

}  // namespace rdmud
