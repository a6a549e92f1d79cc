#include "detection/blind.h"

#include <cmath>
#include <numeric>

#include "detection/carrier.h"

namespace rdmud {
namespace {

using Complex = std::complex<double>;
using Series = std::vector<Complex>;

// A silent user has this evidence, plus the log of the symbols, in fewer than 1 of 10^8 frames.
// Longer frames have more carriers to try.
constexpr double kEvidence = 16.5;
// A leak is taken out only if it is from a user this many times as strong,
constexpr double kLouder = 10;
// and if it is this many times what chance gives, or else the member is all but noise.
constexpr double kClearLeak = 16, kFaint = 3;

Series series_of(const FrameFit& fit, size_t j) {
  const auto &real = fit.estimates(j, 0), &imaginary = fit.estimates(j, 1);
  Series series(real.size());
  for (size_t t = 0; t < series.size(); ++t) series[t] = {real[t], imaginary[t]};
  return series;
}

Complex product(const Series& a, const Series& b) {
  Complex sum;
  for (size_t t = 0; t < a.size(); ++t) sum += times(a[t], std::conj(b[t]));
  return sum;
}

// A radio that is a little off time does not quite match its column, so its symbols show in other
// users' estimates too. They would pass for senders.
void take_out_leaks(const FrameFit& fit, size_t j, Series& own) {
  std::vector<Series> louder;
  const double bar = kLouder * fit.contribution(j);
  for (size_t i = 0; i < fit.size(); ++i) {
    if (fit.contribution(i) > bar) louder.push_back(series_of(fit, i));
  }
  const double faint = kFaint * 2 * fit.usable() * fit.variance() * fit.noise_gain(j);
  bool changed = true;
  for (size_t pass = 0; changed && pass <= louder.size(); ++pass) {
    changed = false;
    for (const Series& other : louder) {
      const double energy = product(own, own).real();
      const Complex shared = product(own, other), weight = shared / product(other, other).real();
      const bool clear = std::abs(shared * weight) * fit.usable() > kClearLeak * energy;
      if (!clear && !(energy < faint)) continue;
      for (size_t t = 0; t < own.size(); ++t) own[t] -= times(weight, other[t]);
      changed |= clear;
    }
  }
}

Sender sender_of(const FrameFit& fit, size_t j) {
  Series series = series_of(fit, j);
  take_out_leaks(fit, j, series);
  const Carrier carrier = find_carrier(series);
  std::vector<double> values = in_phase_with(carrier, series);
  const double energy = std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
  return {std::move(values), energy / fit.noise_gain(j), carrier.phase, carrier.offset};
}

bool stands_out(const FrameFit& fit, double energy) {
  const double rest = fit.spare() * fit.variance();
  return energy > fit.least_energy() &&
         evidence(energy, fit.usable(), rest, fit.spare()) > kEvidence + std::log(fit.usable());
}

}  // namespace

std::vector<Sender> senders_at_any_phase(const FrameRule& rule, FrameFit& fit) {
  for (;;) {
    std::vector<std::pair<double, size_t>> weakest_first;
    for (size_t j = 0; j < fit.size(); ++j) weakest_first.emplace_back(fit.contribution(j), j);
    std::sort(weakest_first.begin(), weakest_first.end());
    std::vector<Sender> senders(fit.size());
    const auto fails = [&](const auto& member) {
      const double energy = (senders[member.second] = sender_of(fit, member.second)).energy;
      return fit.size() > rule.fewest && !stands_out(fit, energy);
    };
    const auto failed = std::find_if(weakest_first.begin(), weakest_first.end(), fails);
    if (failed == weakest_first.end() && fit.size() <= rule.most) return senders;
    fit.drop(failed == weakest_first.end() ? weakest_first[0].second : failed->second);
  }
}

}  // namespace rdmud
