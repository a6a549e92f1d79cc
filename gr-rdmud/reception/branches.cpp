#include "reception/branches.h"

namespace rdmud {
namespace {

constexpr double kReferenceGain = 1.0 / 64;  // slower than the carrier's loop, faster than a fade

}  // namespace

// It takes out the phase that the carrier's loop leaves, and brings the chips near the design's
// gains.
std::complex<double> Branches::common_scale(const Fingers& symbol, const PerFinger& channel) {
  if (reference_.empty()) {
    reference_ = channel;
    gain_ = std::abs(pilot_gain_) * std::sqrt(symbol.good_antennas() / symbol.power(channel));
  }
  const auto rotation = std::polar(1.0, std::arg(symbol.inner_product(reference_, channel)));
  for (size_t n = 0; n < channel.size(); ++n) {
    for (size_t i = 0; i < kMostPaths; ++i) {
      std::complex<double>& value = reference_[n][i] *= std::sqrt(symbol.antennas[n].turned_down);
      value += kReferenceGain * (rotation * channel[n][i] - value);
    }
  }
  return gain_ * rotation;
}

// A late path begins with the end of the symbol before, and an early one ends with the next.
void Branches::delay_pilot(const std::vector<Sample>& code, const std::array<float, 3>& signs,
                           double delay) {
  const int length = code.size(), reach = kLongestDelay + kPulseReach + 1;
  pilots_.resize(length + 2 * reach);
  for (int k = -reach; k < length + reach; ++k) {
    const int symbol = (k >= 0) + (k >= length);
    pilots_[k + reach] = signs[symbol] * code[k + (1 - symbol) * length].real();
  }
  delayed_.assign(length, {});
  for (int lag = std::ceil(delay - kPulseReach); lag <= delay + kPulseReach; ++lag)
    add_weighted(raised_cosine(lag - delay), &pilots_[reach - lag], length, delayed_.data());
}

void Branches::write(const Fingers& symbol, const PerFinger& channel,
                     const std::vector<Sample>& code, const float* signs, Sample* branches) {
  const size_t length = code.size();
  const std::complex<double> scale = common_scale(symbol, channel);
  const PerFinger amplitudes = symbol.amplitudes(channel);
  const auto add = [&](size_t n, std::complex<double> weight, const std::vector<Sample>& chips) {
    if (symbol.antennas[n].weight > 0)
      add_weighted(Sample(scale * weight), chips.data(), length, branches + n * length);
  };
  std::fill_n(branches, channel.size() * length, Sample());
  for (size_t n = 0; n < channel.size(); ++n) add(n, 1, symbol.antennas[n].branch);
  for (size_t i = 0; i < kMostPaths; ++i) {
    if (!symbol.uses(i)) continue;
    delay_pilot(code, {last_sign_, signs[0], signs[1]}, symbol.delays[i]);
    for (size_t n = 0; n < channel.size(); ++n) add(n, -amplitudes[n][i], delayed_);
  }
  last_sign_ = signs[0];
}

}  // namespace rdmud
