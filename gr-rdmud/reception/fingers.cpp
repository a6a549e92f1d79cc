#include "reception/fingers.h"

#include "reception/loop_settings.h"

namespace rdmud {

double Fingers::paths() const {
  return std::count_if(delays.begin(), delays.end(), [](double at) { return !std::isnan(at); });
}

double Fingers::good_antennas() const {
  return std::count_if(antennas.begin(), antennas.end(), [](auto& one) { return one.weight > 0; });
}

std::pair<double, double> Fingers::span() const {
  double least = NAN, greatest = NAN;
  for (double delay : delays)
    least = std::fmin(least, delay), greatest = std::fmax(greatest, delay);
  return {least, greatest};
}

std::complex<double> Fingers::inner_product(const PerFinger& a, const PerFinger& b) const {
  std::complex<double> sum;
  for (size_t n = 0; n < antennas.size(); ++n) {
    if (antennas[n].weight > 0) sum += antennas[n].weight * rdmud::inner_product(a[n], b[n]);
  }
  return sum;
}

double Fingers::pilot_power() const {
  return std::max(power(pilots) - (good_antennas() - 1) * paths() * noise, 0.0);
}

PerFinger Fingers::amplitudes(PerFinger whitened) const {
  for (PerPath& values : whitened) values = whitener.amplitudes(values);
  return whitened;
}

void Fingers::sample(size_t antenna, const PulseFilter& matched, size_t length) {
  for (size_t i = 0; i < kMostPaths; ++i) {
    if (!uses(i)) continue;
    std::vector<Sample>& chips = antennas[antenna].chips[i];
    chips.resize(length);
    matched.filter(delays[i], length, chips.data());
  }
}

void Fingers::despread(const std::vector<Sample>& code) {
  constexpr double kLeastNoise = 1e-6;  // of the energy; rounding alone leaves about 1e-7
  pilots.resize(antennas.size());
  for (size_t n = 0; n < antennas.size(); ++n) {
    const auto& chips = antennas[n].chips;
    size_t best = 0;
    PerPath correlations{};
    for (size_t i = 0; i < kMostPaths; ++i) {
      if (!uses(i)) continue;
      correlations[i] = dot_rails(chips[i].data(), code.data(), code.size());
      if (!uses(best) || std::norm(correlations[i]) > std::norm(correlations[best])) best = i;
    }
    const Sample rails = dot_rails(chips[best].data(), chips[best].data(), code.size());
    const double energy = double{rails.real()} + rails.imag();
    const double rest = std::max(energy - std::norm(correlations[best]), kLeastNoise * energy);
    pilots[n] = whitener.whiten(correlations);
    antennas[n].noise = std::isfinite(power_of(pilots[n]) + rest) ? rest / (code.size() - 1) : NAN;
  }
  weigh_antennas();
}

void Fingers::weigh_antennas() {
  for (size_t n = 0; n < antennas.size(); ++n) {
    if (!(antennas[best_antenna].noise > 0) && antennas[n].noise > 0) best_antenna = n;
  }
  noise = antennas[best_antenna].noise;
  for (Antenna& antenna : antennas) antenna.weight = antenna.noise > 0 ? noise / antenna.noise : 0;
  antennas[best_antenna].weight = 1;  // if all are bad, its chips show how
}

void Fingers::decide(const PhaseReference::Decision& pilot) {
  const double power = std::norm(pilot.product);
  sign = pilot.soft_sign;
  coherence = power > 0 ? (pilot.product * pilot.product).real() / power : 0;
}

PhaseReference::Decision PhaseReference::update(const Fingers& symbol) {
  for (size_t n = 0; n < channel.size(); ++n) {
    for (auto& value : channel[n]) value *= std::sqrt(symbol.antennas[n].turned_down);
  }
  const bool is_first = symbol.power(channel) == 0;
  const PerFinger& reference = is_first ? symbol.pilots : channel;
  const double power = symbol.power(symbol.pilots), expected = symbol.power(reference);
  const std::complex<double> product = symbol.inner_product(symbol.pilots, reference);
  const double sign = product.real() < 0 ? -1 : 1;
  const double gain = std::max(power / (power + kHalfGainSnr * symbol.noise), least_gain);
  for (size_t n = 0; n < channel.size(); ++n) {
    for (size_t i = 0; i < kMostPaths && symbol.antennas[n].weight > 0; ++i)
      channel[n][i] += (is_first ? 1 : gain) * (sign * symbol.pilots[n][i] - channel[n][i]);
  }
  const double fade = std::sqrt(std::fmin(power / expected, 1));
  return {sign, std::tanh(2 * product.real() / symbol.noise * fade), sign * product, gain,
          expected};
}

}  // namespace rdmud
