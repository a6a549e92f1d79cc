// Each antenna's chips, uncombined, for radios that share the tracked one's clock.
//
// Those radios have channels of their own, which the detector finds. So the chips lose only what
// all have in common, the clock and the carrier's phase, and the tracked radio's pilot.
#pragma once

#include "reception/fingers.h"

namespace rdmud {

class Branches {
 public:
  Branches(size_t antennas, std::complex<double> pilot_gain)
      : pilot_gain_(pilot_gain), remainders_(antennas) {}

  // Writes L chips for each antenna. `channel` is the tracked radio's, whitened. `signs` has the
  // pilot's for this symbol and the next. Returns that radio's gain in them, over all fingers.
  double write(const Fingers& symbol, const PerFinger& channel, const std::vector<Sample>& code,
               const float* signs, Sample* branches);

 private:
  static constexpr int kReach = kLongestDelay + kPulseReach;  // chips to each side of the clock
  using Taps = std::array<std::complex<double>, 2 * kReach + 1>;

  std::complex<double> common_scale(const Fingers& symbol, const PerFinger& channel);
  void lay_pilots(const std::vector<Sample>& code, const std::array<float, 3>& signs);
  void subtract_pilot(const Fingers& symbol, const PerPath& amplitudes, Taps& remainder,
                      size_t length, Sample* chips) const;

  const std::complex<double> pilot_gain_;
  PerFinger reference_;  // the channel of late, without the common phase
  double gain_ = 0;      // fixed, since the other radios do not share this one's fades
  float last_sign_ = 0;
  std::vector<Sample> pilots_;    // this symbol's, and kReach chips of its neighbours'
  std::vector<Taps> remainders_;  // for each antenna
};

}  // namespace rdmud
