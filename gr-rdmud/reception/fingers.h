// One symbol of one radio as it was heard, before the channel is taken out.
#pragma once

#include "reception/paths.h"

namespace rdmud {

// A part of the stream.
struct Samples {
  const Sample* values;
  int64_t first;  // its index
  size_t count;
};

struct Fingers {
  Alignment at;
  std::array<double, kMostPaths> delays;              // NaN for a path not in use,
  std::array<std::vector<Sample>, kMostPaths> chips;  // and empty
  Separation separation;
  PerPath pilots{};  // the chips' correlations with the pilot's code, as independent parts
  double noise = 0;  // the power that noise and users give such a correlation; NaN for bad samples
  // The pilot's, from -1 to +1 by its certainty. All signs may be inverted, and a fade or a jump
  // of the phase may invert those that follow.
  double sign = 0;
  bool astray = false;     // the pilot has all but vanished or is far off time, as after a slip
  bool displaced = false;  // it is astray, and was seen at another delay

  // The least and the greatest delay.
  std::pair<double, double> span() const;
  // Sets `pilots` and `noise` from the chips. `code` is of unit energy, on both rails.
  void correlate(const std::vector<Sample>& code);
};

// Adds the paths' chips to `sum`, for a channel with these independent parts. The users are then in
// phase and at the design's gains.
void combine_paths(const Fingers& heard, const PerPath& channel, double pilot_gain, Sample* sum);

// Reads the pilot's signs without knowing them, against the channel of the last few symbols.
class Signs {
 public:
  struct Reading {
    double sign, certainty;      // -1 or +1; from -1 to +1
    std::complex<double> match;  // with the channel so far, and the sign taken out
    double gain;                 // by which the channel moved towards this symbol's
    double expected;             // the power of the channel so far
  };
  Reading read(const Fingers& heard);
  const PerPath& channel() const { return channel_; }

 private:
  PerPath channel_{};
};

}  // namespace rdmud
