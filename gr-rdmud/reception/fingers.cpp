#include "reception/fingers.h"

#include "reception/loop_settings.h"

namespace rdmud {

double Fingers::count() const {
  return std::count_if(delays.begin(), delays.end(), [](double at) { return !std::isnan(at); });
}

std::pair<double, double> Fingers::span() const {
  double least = NAN, greatest = NAN;
  for (double delay : delays)
    least = std::fmin(least, delay), greatest = std::fmax(greatest, delay);
  return {least, greatest};
}

void Fingers::sample(const PulseFilter& matched, size_t length) {
  for (size_t i = 0; i < kMostPaths; ++i) {
    if (!uses(i)) continue;
    chips[i].resize(length);
    matched.filter(delays[i], length, chips[i].data());
  }
}

void Fingers::despread(const std::vector<Sample>& code) {
  constexpr double kLeastNoise = 1e-6;  // of the energy; rounding alone leaves about 1e-7
  size_t best = 0;
  PerPath correlations{};
  for (size_t i = 0; i < kMostPaths; ++i) {
    correlations[i] = dot_rails(chips[i].data(), code.data(), chips[i].size());
    if (!uses(best) || std::norm(correlations[i]) > std::norm(correlations[best])) best = i;
  }
  const Sample rails = dot_rails(chips[best].data(), chips[best].data(), code.size());
  const double energy = double{rails.real()} + rails.imag();
  noise = std::max(energy - std::norm(correlations[best]), kLeastNoise * energy);
  noise /= code.size() - 1;
  pilots = whitener.whiten(correlations);
  if (!std::isfinite(power_of(pilots) + noise)) noise = NAN;
}

void Fingers::decide(const PhaseReference::Decision& pilot) {
  const double power = std::norm(pilot.product);
  sign = pilot.soft_sign;
  coherence = power > 0 ? (pilot.product * pilot.product).real() / power : 0;
}

PhaseReference::Decision PhaseReference::update(const Fingers& symbol) {
  if (power_of(channel) == 0) channel = symbol.pilots;
  const double power = power_of(symbol.pilots), expected = power_of(channel);
  const std::complex<double> product = inner_product(symbol.pilots, channel);
  const double sign = product.real() < 0 ? -1 : 1;
  const double gain = std::max(power / (power + kHalfGainSnr * symbol.noise), least_gain);
  for (size_t i = 0; i < kMostPaths; ++i)
    channel[i] += gain * (sign * symbol.pilots[i] - channel[i]);
  const double fade = std::sqrt(std::fmin(power / expected, 1));
  return {sign, std::tanh(2 * product.real() / symbol.noise * fade), sign * product, gain,
          expected};
}

}  // namespace rdmud
