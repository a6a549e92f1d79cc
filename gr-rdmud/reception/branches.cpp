#include "reception/branches.h"

namespace rdmud {
namespace {

constexpr double kReferenceGain = 1.0 / 64;  // slower than the carrier's loop, faster than a fade
// Of the taps that the fingers miss. What the users add to them stays 45 dB below those users.
constexpr double kRemainderGain = 1.0 / 32;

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
void Branches::lay_pilots(const std::vector<Sample>& code, const std::array<float, 3>& signs) {
  const int length = code.size();
  pilots_.resize(length + 2 * kReach);
  for (int k = -kReach; k < length + kReach; ++k) {
    const int symbol = (k >= 0) + (k >= length);
    pilots_[k + kReach] = signs[symbol] * code[k + (1 - symbol) * length];
  }
}

// The fingers follow the pilot's fading. An adaptive filter takes what they leave, such as a weak
// or a close path, which a detector would take for a user.
void Branches::subtract_pilot(const Fingers& symbol, const PerPath& amplitudes, Taps& remainder,
                              size_t length, Sample* chips) const {
  constexpr Sample kBothRails(1, 1);  // as the code is stored
  for (int lag = -kReach; lag <= kReach; ++lag) {
    std::complex<double> tap = remainder[lag + kReach];
    for (size_t i = 0; i < kMostPaths; ++i) {
      if (symbol.uses(i)) tap += amplitudes[i] * raised_cosine(lag - symbol.delays[i]);
    }
    add_weighted(-Sample(tap) / kBothRails, &pilots_[kReach - lag], length, chips);
  }
  for (int lag = -kReach; lag <= kReach; ++lag) {
    const std::complex<double> left = dot_rails(chips, &pilots_[kReach - lag], length);
    remainder[lag + kReach] += kRemainderGain * left;
  }
}

double Branches::write(const Fingers& symbol, const PerFinger& channel,
                       const std::vector<Sample>& code, const float* signs, Sample* branches) {
  const size_t length = code.size();
  const std::complex<double> scale = common_scale(symbol, channel);
  lay_pilots(code, {std::exchange(last_sign_, signs[0]), signs[0], signs[1]});
  for (size_t n = 0; n < channel.size(); ++n, branches += length) {
    const Antenna& antenna = symbol.antennas[n];
    std::fill_n(branches, length, Sample());
    if (antenna.turned_down < 1) remainders_[n] = {};
    if (!(antenna.noise > 0)) continue;
    add_weighted(Sample(scale), antenna.branch.data(), length, branches);
    PerPath amplitudes = symbol.whitener.amplitudes(channel[n]);
    for (auto& amplitude : amplitudes) amplitude *= scale;
    subtract_pilot(symbol, amplitudes, remainders_[n], length, branches);
  }
  return gain_ * std::sqrt(symbol.power(channel)) / std::abs(pilot_gain_);
}

}  // namespace rdmud
