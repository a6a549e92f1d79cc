#include "reception/fingers.h"

#include <cmath>

namespace rdmud {
namespace {

// A pilot this many times the noise is half of the next one's reference. Weaker ones are averaged.
constexpr double kStrong = 24, kLeastGain = 0.25;

}  // namespace

std::pair<double, double> Fingers::span() const {
  double least = NAN, greatest = NAN;
  for (double delay : delays)
    least = std::fmin(least, delay), greatest = std::fmax(greatest, delay);
  return {least, greatest};
}

void Fingers::correlate(const std::vector<Sample>& code) {
  size_t strongest = 0;
  PerPath matches{};
  for (size_t i = 0; i < kMostPaths; ++i) {
    matches[i] = rail_products(chips[i].data(), code.data(), chips[i].size());
    if (chips[strongest].empty() || std::norm(matches[i]) > std::norm(matches[strongest])) {
      strongest = i;
    }
  }
  const Sample rails = rail_products(chips[strongest].data(), chips[strongest].data(), code.size());
  const double energy = double{rails.real()} + rails.imag();
  // Rounding alone leaves about 1e-7 of the energy.
  noise = std::max(energy - std::norm(matches[strongest]), 1e-6 * energy) / (code.size() - 1);
  pilots = separation.parts(matches);
  if (!std::isfinite(power_of(pilots) + noise)) noise = NAN;
}

void combine_paths(const Fingers& heard, const PerPath& channel, double pilot_gain, Sample* sum) {
  const PerPath amplitudes = heard.separation.amplitudes(channel);
  const std::complex<double> scale(0, pilot_gain / power_of(channel));  // it was sent in quadrature
  for (size_t i = 0; i < kMostPaths; ++i) {
    const Sample weight(scale * std::conj(amplitudes[i]));
    add_weighted(weight, heard.chips[i].data(), heard.chips[i].size(), sum);
  }
}

Signs::Reading Signs::read(const Fingers& heard) {
  if (power_of(channel_) == 0) channel_ = heard.pilots;
  const double power = power_of(heard.pilots), expected = power_of(channel_);
  std::complex<double> match;
  for (size_t i = 0; i < kMostPaths; ++i) match += heard.pilots[i] * std::conj(channel_[i]);
  const double sign = match.real() < 0 ? -1 : 1;
  const double gain = std::max(power / (power + kStrong * heard.noise), kLeastGain);
  for (size_t i = 0; i < kMostPaths; ++i) {
    channel_[i] += gain * (sign * heard.pilots[i] - channel_[i]);
  }
  const double odds = 2 * match.real() / heard.noise * std::sqrt(std::fmin(power / expected, 1));
  return {sign, std::tanh(odds), sign * match, gain, expected};
}

}  // namespace rdmud
