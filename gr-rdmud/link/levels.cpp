#include "link/levels.h"

#include <cmath>

namespace rdmud {
namespace {

constexpr double kLongestAverage = 256;  // hops
constexpr double kSpike = 100;           // times the power so far

}  // namespace

void DcBlocker::run(const Sample* samples, size_t hops, Sample* cleaned, float* powers) {
  const std::vector<float> weights(hop_, 1.0f / hop_);
  for (size_t hop = 0; hop < hops; ++hop, samples += hop_, cleaned += hop_) {
    const std::complex<double> mean = despread(samples, weights.data(), hop_);
    const Sample dc(age_ || !std::isfinite(std::norm(mean)) ? dc_ : mean);
    for (size_t k = 0; k < hop_; ++k) cleaned[k] = samples[k] - dc;
    const Sample energies = rail_energies(cleaned, hop_);
    const double power = powers[hop] = (energies.real() + energies.imag()) / hop_;
    if (!std::isfinite(power)) continue;
    // A spike would take the estimate far away for a long time.
    if (power <= kSpike * power_ || !age_) {
      age_ = std::min(age_ + 1, kLongestAverage);
      dc_ += (mean - dc_) / age_;
    }
    power_ = power;
  }
}

}  // namespace rdmud
