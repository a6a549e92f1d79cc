// Follows one radio's pilot, a symbol at a time: its clock, its carrier and its paths.
// It needs none of the pilot's signs.
#pragma once

#include <optional>

#include "reception/fingers.h"

namespace rdmud {

class Tracker {
 public:
  // `code` is the pilot's, of unit energy, on both rails. `age` counts the symbols that `alignment`
  // was fitted to. In a `crowd`, what looks like an echo may be another radio.
  Tracker(Pulse pulse, std::vector<Sample> code, const Alignment& alignment, size_t age,
          bool crowd);

  // Whether the samples hold all that a symbol may need.
  bool covers(const Alignment& at, const Samples& samples) const;
  // One more symbol, if they do.
  std::optional<Fingers> hear(const Samples& samples);

  const Pulse& pulse() const { return pulse_; }
  const std::vector<Sample>& code() const { return code_; }
  const Alignment& alignment() const { return at_; }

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

  Fingers measure(const Sample* samples, const Alignment& here, Slopes& slopes);
  double follow(Fingers& heard, const Slopes& slopes);
  void follow_carrier(std::complex<double> match, double gain);
  void follow_timing(const Fingers& heard, const Slopes& slopes, double sign);
  void try_paths(double sign, double noise);
  double look(const Fingers& heard);
  void advance();

  const Pulse pulse_;
  const std::vector<Sample> code_;
  std::vector<Sample> halves_;  // room for chips that lie half a chip off a path
  Stretch stretch_;
  Paths paths_;
  Signs signs_;
  Alignment at_;
  Clock clock_;
  double noise_ = 0, level_ = 0;  // of late; the level is the pilot's power
  size_t symbols_ = 0;
};

}  // namespace rdmud
