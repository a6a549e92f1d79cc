// Tracks one radio's pilot with a timing loop, a frequency loop and a path searcher.
// It needs none of the pilot's signs. The loops' speeds are in loop_settings.h.
#pragma once

#include <optional>

#include "reception/fingers.h"

namespace rdmud {

// The timing loop's, of the timing in chips and of its change in a symbol.
struct Covariance {
  double timing, both, rate;
};

// All that a tracker has learnt from the symbols so far.
struct Loops {
  PathSearcher paths;
  PhaseReference reference;
  Alignment at;
  Covariance covariance;
  struct Levels {
    double pilot = 0, noise = 0;  // the pilot's mean power, and the last symbol's noise
  };
  std::vector<Levels> antennas;
  size_t best_antenna = 0;  // by its pilot's mean SNR
  double noise = 0;         // of late
  double leaning = 0;       // the frequency loop's mean error of late, in radians
  size_t symbols = 0;
};

struct TrackerSettings {
  size_t antennas;
  bool verify_echoes;  // among other radios, this keeps them from being taken for paths
  bool has_counter;
  bool apart;  // each antenna's chips are also wanted as they are: see branches.h
};

class Tracker {
 public:
  // `code` is the pilot's, of unit energy, on both rails. `age` counts the symbols that `alignment`
  // was fitted to.
  Tracker(Pulse pulse, std::vector<Sample> code, const Alignment& alignment, size_t age,
          const TrackerSettings& settings);

  // Whether the samples hold all that a symbol may need.
  bool covers(const Alignment& at, const SampleView& samples) const;
  // The samples to either side of a symbol that its echoes and the filter may need.
  int64_t reach() const;
  // All that the next symbol may need.
  SampleSpan next_span() const;
  // One more symbol, if the samples cover it.
  std::optional<Fingers> despread(const SampleView& samples);

  const TrackerSettings& settings() const { return settings_; }
  const Pulse& pulse() const { return pulse_; }
  const std::vector<Sample>& code() const { return code_; }
  const Alignment& alignment() const { return loops_.at; }
  const Loops& loops() const { return loops_; }
  void rewind(const Loops& earlier) { loops_ = earlier; }

 private:
  // The early-minus-late discriminator.
  struct EarlyLate {
    PerFinger errors;       // each finger's amplitude, times how many chips late it is
    double spacing, slope;  // chips to each side of a finger; the S-curve's, for each chip
  };

  Fingers correlate(const SampleView& samples, EarlyLate& discriminator);
  PerPath early_minus_late(const Fingers& symbol, size_t antenna, const EarlyLate& discriminator);
  void note_noise(Fingers& symbol);
  double mean_power(const Fingers& symbol) const;
  double scan(const Fingers& symbol);
  void update_levels(const Fingers& symbol);
  void verify_echoes(const Fingers& symbol, double sign);
  void update_loops(Fingers& symbol, const EarlyLate& discriminator);
  void update_frequency_loop(const PhaseReference::Decision& pilot, double snr);
  void update_timing_loop(const Fingers& symbol, const EarlyLate& discriminator, double sign);
  const Sample* chips_at(size_t antenna, double delay, size_t count);  // valid until the next call
  void advance();

  const TrackerSettings settings_;
  const Pulse pulse_;
  const std::vector<Sample> code_;
  std::vector<Sample> scratch_;
  std::vector<PulseFilter> matched_;  // for each antenna
  Loops loops_;
};

}  // namespace rdmud
