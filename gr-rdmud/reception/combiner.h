// Takes the channel out of the symbols that were heard, once the pilot's signs are known.
//
// The channel at a symbol is the mean of the pilots in a window centred on it. The window is the
// longest whose mean agrees, within the noise, with those of all shorter ones. So it is long on a
// still channel, and shrinks in a fade, under phase noise, and beside a step.
#pragma once

#include <deque>

#include "reception/fingers.h"

namespace rdmud {

constexpr size_t kWidestWindow = 8;  // symbols to each side

// What is known of one symbol. Python reads these by name.
struct SymbolEstimate {
  double start;  // the sample at the centre of its first chip
  double carrier_offset, chip_period;
  double gain;   // from the design's chips to the samples, over all paths
  double noise;  // sigma^2 at the design's gains
  double paths;
  bool usable;  // false where the pilot is too weak to show the channel
};

class Combiner {
 public:
  explicit Combiner(double pilot_gain) : pilot_gain_(pilot_gain) {}

  // Combines the oldest symbol held. `signs` has the pilot's for it and for the kWidestWindow that
  // must be held after it. The chips have the users in phase, at the design's gains.
  SymbolEstimate combine(const std::deque<Fingers>& held, const std::vector<Sample>& code,
                         const float* signs, Sample* chips);

 private:
  struct Pilot {
    PerPath values;  // with the sign taken out
    double weight;   // 1 / noise, or 0 for bad samples
  };

  const double pilot_gain_;
  std::deque<Pilot> past_;
  size_t astray_ = 0;  // the symbols in a row before this one
};

}  // namespace rdmud
