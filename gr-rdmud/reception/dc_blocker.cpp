#include "reception/dc_blocker.h"

#include <cmath>

namespace rdmud {
namespace {

constexpr double kLongestAverage = 256;  // hops
constexpr double kSpike = 100;           // times the power so far

}  // namespace

void DcBlocker::run(const Sample* samples, size_t hops, Sample* cleaned, float* powers) {
  for (size_t hop = 0; hop < hops; ++hop, samples += hop_, cleaned += hop_) {
    if (!age_) {  // the first hop shows its own DC
      const Sample mean = subtract(samples, 0, hop_, cleaned).sum / static_cast<float>(hop_);
      if (std::isfinite(std::abs(mean))) dc_ = mean;
    }
    const Moments left = subtract(samples, Sample(dc_), hop_, cleaned);
    const double power = powers[hop] = left.energy / hop_;
    if (!std::isfinite(power)) continue;
    // A spike would take the estimate far away for a long time.
    if (power <= kSpike * power_ || !age_) {
      age_ = std::min(age_ + 1, kLongestAverage);
      dc_ += std::complex<double>(left.sum) / (age_ * hop_);
    }
    power_ = power;
    // If little but DC is left, it has jumped, or a long burst has misled the estimate.
    if (std::norm(std::complex<double>(left.sum) / static_cast<double>(hop_)) > 0.9 * power)
      age_ = 0;
  }
}

}  // namespace rdmud
