// Tracks one radio's pilot with a timing loop, a frequency loop and a path searcher.
// It needs none of the pilot's signs. The loops' speeds are in loop_settings.h.
#pragma once

#include <optional>

#include "reception/fingers.h"

namespace rdmud {

class Tracker {
 public:
  // `code` is the pilot's, of unit energy, on both rails. `age` counts the symbols that `alignment`
  // was fitted to. Among other radios, `verify_echoes` keeps them from being taken for paths.
  Tracker(Pulse pulse, std::vector<Sample> code, const Alignment& alignment, size_t age,
          bool verify_echoes, bool has_counter);

  // Whether the samples hold all that a symbol may need.
  bool covers(const Alignment& at, const SampleView& samples) const;
  // One more symbol, if they do.
  std::optional<Fingers> despread(const SampleView& samples);

  const Pulse& pulse() const { return pulse_; }
  const std::vector<Sample>& code() const { return code_; }
  const PhaseReference& reference() const { return reference_; }
  const Alignment& alignment() const { return at_; }

 private:
  // The timing loop's, of the timing in chips and of its change in a symbol.
  struct Covariance {
    double timing, both, rate;
  };

  // The early-minus-late discriminator.
  struct EarlyLate {
    PerPath errors{};       // each finger's amplitude, times how many chips late it is
    double spacing, slope;  // chips to each side of a finger; the S-curve's, for each chip
  };

  Fingers correlate(const SampleView& samples, EarlyLate& discriminator);
  void update_loops(Fingers& symbol, const EarlyLate& discriminator);
  void update_frequency_loop(const PhaseReference::Decision& pilot, double snr);
  void update_timing_loop(const Fingers& symbol, const EarlyLate& discriminator, double sign);
  const Sample* chips_at(double delay, size_t count);  // valid until the next call
  void advance();

  const Pulse pulse_;
  const std::vector<Sample> code_;
  std::vector<Sample> scratch_;
  PulseFilter matched_;
  PathSearcher paths_;
  PhaseReference reference_;
  Alignment at_;
  Covariance covariance_;
  double noise_ = 0, level_ = 0;  // of late; the level is the pilot's mean power
  double leaning_ = 0;            // the frequency loop's mean error of late, in radians
  size_t symbols_ = 0;
};

}  // namespace rdmud
