// Each antenna's chips, uncombined, for radios that share the tracked one's clock.
//
// Those radios have channels of their own, which the detector finds. So the chips lose only what
// all have in common, the clock and the carrier's phase, and the tracked radio's pilot.
#pragma once

#include "reception/fingers.h"

namespace rdmud {

class Branches {
 public:
  explicit Branches(std::complex<double> pilot_gain) : pilot_gain_(pilot_gain) {}

  // Writes L chips for each antenna. `channel` is the tracked radio's, whitened. `signs` has the
  // pilot's for this symbol and the next.
  void write(const Fingers& symbol, const PerFinger& channel, const std::vector<Sample>& code,
             const float* signs, Sample* branches);

 private:
  std::complex<double> common_scale(const Fingers& symbol, const PerFinger& channel);
  void delay_pilot(const std::vector<Sample>& code, const std::array<float, 3>& signs,
                   double delay);

  const std::complex<double> pilot_gain_;
  PerFinger reference_;  // the channel of late, without the common phase
  double gain_ = 0;      // fixed, since the other radios do not share this one's fades
  float last_sign_ = 0;
  std::vector<Sample> pilots_, delayed_;  // of three symbols; of this one, on one path
};

}  // namespace rdmud
