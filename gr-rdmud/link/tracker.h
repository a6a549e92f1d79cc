// Follows one radio's pilot, a symbol at a time: its clock, its carrier and its paths.
// It needs none of the pilot's signs, and holds each symbol until it is told them.
#pragma once

#include <deque>

#include "link/paths.h"

namespace rdmud {

// A part of the stream.
struct Samples {
  const Sample* values;
  int64_t first;  // its index
  size_t count;
};

// One symbol as it was heard, before the channel is taken out.
struct Heard {
  Alignment at;
  std::array<std::vector<Sample>, kMostPaths> chips;  // empty for a path not in use
  Separation separation;
  PerPath pilots{};  // the chips' correlations with the pilot's code, as independent parts
  double noise;      // the power that noise and users give such a correlation; NaN for bad samples
  bool astray = false;     // the pilot has all but vanished or is far off time, as after a slip
  bool displaced = false;  // it is astray, and was seen at another delay
  // The pilot's, from -1 to +1 by its certainty. All signs may be inverted, and a fade or a jump
  // of the phase may invert those that follow.
  double sign = 0;
};

class Tracker {
 public:
  // `code` is the pilot's, of unit energy, on both rails. `age` counts the symbols that `alignment`
  // was fitted to.
  Tracker(Pulse pulse, std::vector<Sample> code, const Alignment& alignment, size_t age);

  // Hears one more symbol, if the samples hold it.
  bool hear(const Samples& samples);

  const std::vector<Sample>& code() const { return code_; }
  int64_t position() const { return at_.sample; }

  std::deque<Heard> held;

 private:
  // A Kalman filter's covariance, of the timing in chips and of its change in a symbol.
  struct Clock {
    double timing, both, rate;
  };

  // For each path, the pilot `gap` chips before it less that as far after: its amplitude times how
  // many chips late it is.
  struct Slopes {
    PerPath values{};
    double gap, steepness;
  };

  Heard measure(const Sample* samples, const Alignment& here, Slopes& slopes);
  double follow(Heard& heard, const Slopes& slopes);
  void follow_carrier(std::complex<double> match, double gain);
  void follow_timing(const Heard& heard, const Slopes& slopes, double sign);
  double look(const Heard& heard);
  void advance();

  const Pulse pulse_;
  const std::vector<Sample> code_;
  std::vector<Sample> halves_;  // room for chips that lie half a chip off a path
  Stretch stretch_;
  Paths paths_;
  PerPath channel_{};  // of late, with the signs taken out
  Alignment at_;
  Clock clock_;
  double noise_ = 0, level_ = 0;  // of late; the level is the pilot's power
  size_t symbols_ = 0;
};

}  // namespace rdmud
