// Channel estimation and maximal-ratio combining of the fingers, once the pilot's signs are known.
//
// The channel at a symbol is the mean of the pilots in a window centred on it. The window is the
// longest whose mean agrees, within the noise, with those of all shorter ones. So it is long on a
// still channel, and shrinks in a fade, under phase noise, and beside a jump.
#pragma once

#include <deque>

#include "reception/fingers.h"

namespace rdmud {

constexpr size_t kWidestWindow = 8;  // symbols to each side: the lock detector waits for as many

// What is known of one symbol. Python reads these by name.
struct SymbolEstimate {
  double start;  // the sample at the centre of its first chip
  double carrier_offset, chip_period;
  double gain;         // from the design's chips to the samples, over all paths
  double noise;        // sigma^2 at the design's gains
  double rail_excess;  // the energy of its chips in phase, less that in quadrature
  double paths;
  bool usable;  // false where the pilot is too weak to show the channel
  // For branches: the best antenna's noise, over the square of this gain, is `noise`.
  int best_antenna = 0;
  double branch_gain = 0;
};

// What an antenna has brought of late.
struct AntennaEstimate {
  double snr = 0;    // of its pilot, with the users counted as noise
  double noise = 0;  // on a scale that the antennas share
};

// Adds the fingers' chips to `sum`, for this whitened channel. The users are then in phase and at
// the design's gains.
void combine_fingers(const Fingers& symbol, const PerFinger& channel,
                     std::complex<double> pilot_gain, Sample* sum);

// Of one antenna.
struct ChannelEstimate {
  PerPath values{};   // whitened
  double weight = 0;  // 1 / their variance, or 0 for bad samples
};

class Combiner {
 public:
  // A `dense` constellation has more points than QPSK.
  Combiner(size_t antennas, std::complex<double> pilot_gain, bool dense)
      : pilot_gain_(pilot_gain),
        dense_(dense),
        past_(antennas),
        means_(antennas),
        channel_(antennas),
        antennas_(antennas) {}

  // Combines the oldest symbol held. `signs` has the pilot's for it and for the kWidestWindow that
  // must be held after it, or 0 for those that are to be decided.
  SymbolEstimate combine(const std::deque<Fingers>& held, const std::vector<Sample>& code,
                         const float* signs, Sample* chips);

  // Whitened, at the symbol that was combined last.
  const PerFinger& channel() const { return channel_; }
  const std::vector<AntennaEstimate>& antennas() const { return antennas_; }

 private:
  static constexpr std::array<size_t, 5> kWindows{0, 1, 2, 4, kWidestWindow};

  void average(const std::deque<Fingers>& held, const float* signs, size_t antenna);
  size_t choose_window(const Fingers& symbol, bool is_data) const;
  bool agree(size_t longer, size_t shorter, double paths) const;
  bool is_significant(size_t window, const Fingers& symbol) const;
  void update_antennas(const Fingers& symbol, size_t window);

  const std::complex<double> pilot_gain_;
  const bool dense_;
  // For each antenna:
  std::vector<std::deque<ChannelEstimate>> past_;  // from one pilot each, the latest first
  std::vector<std::array<ChannelEstimate, kWindows.size()>> means_;
  PerFinger channel_;
  std::vector<AntennaEstimate> antennas_;
  size_t lost_ = 0;      // the pilots lost in a row before this one
  size_t combined_ = 0;  // symbols
};

}  // namespace rdmud
