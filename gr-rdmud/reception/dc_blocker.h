// Takes DC out of a radio's samples, and measures their power.
#pragma once

#include "vectors/complex.h"

namespace rdmud {

class DcBlocker {
 public:
  // The estimate moves once for each `hop` samples.
  explicit DcBlocker(size_t hop) : hop_(hop) {}

  size_t hop() const { return hop_; }
  std::complex<double> level() const { return dc_; }
  // Takes one hop, and returns its mean power.
  float run(const Sample* samples, Sample* cleaned) {
    if (!age_) {  // the first hop shows its own DC
      const Sample mean = subtract(samples, 0, hop_, cleaned).sum / static_cast<float>(hop_);
      if (std::isfinite(std::abs(mean))) dc_ = mean;
    }
    const Moments left = subtract(samples, Sample(dc_), hop_, cleaned);
    const std::complex<double> sum = left.sum;
    const float power = left.energy / hop_;
    if (!std::isfinite(power)) return power;
    if (power <= kSpike * power_ || !age_) {
      age_ = std::min(age_ + 1, kLongestAverage);
      dc_ += sum / (age_ * hop_);
    }
    power_ = power;
    if (std::norm(sum / static_cast<double>(hop_)) > kMostlyDc * power) age_ = 0;
    return power;
  }

 private:
  static constexpr double kLongestAverage = 256;  // hops: a narrow notch that still follows drift
  static constexpr double kSpike = 100;     // times the last power: it would spoil the estimate
  static constexpr double kMostlyDc = 0.9;  // of the power left: DC has jumped, so start again

  const size_t hop_;
  std::complex<double> dc_;
  double power_ = 0, age_ = 0;
};

}  // namespace rdmud
