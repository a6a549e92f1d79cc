#include "detection/blind.h"

#include <cmath>
#include <numeric>
#include <optional>

namespace rdmud {
namespace {

// A silent user has this evidence, plus the log of the symbols, in 2 of 10^8 frames. Longer frames
// have more carriers to try. Idle frames are the commonest, so a lone user needs ten times the
// odds.
constexpr double kEvidence = 16, kAlone = 2.5;
// With less than this share of it before the others are cancelled, a member has no hope.
constexpr double kHopeless = 0.45;
// A leak is taken out only if it is from a user this many times as strong,
constexpr double kLouder = 10;
// and if it is this many times what chance gives, or else the member is all but noise.
constexpr double kClearLeak = 16, kFaint = 3;

Series series_of(const FrameFit& fit, size_t j) {
  const auto &real = fit.estimates(j, 0), &imaginary = fit.estimates(j, 1);
  Series series(real.size());
  for (size_t t = 0; t < series.size(); ++t) series[t] = Complex(real[t], imaginary[t]);
  return series;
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

ActiveUser user_in(const Constellation& constellation, const Series& series, double noise_gain,
                   const FrameFit& fit) {
  Carrier carrier = find_carrier(series, constellation);
  FrameFit::Values in_phase(series.size()), quadrature((constellation.rails() - 1) * series.size());
  const auto turned = [&](size_t t) { return times(series[t], std::conj(carrier.wave[t])); };
  for (size_t t = 0; t < in_phase.size(); ++t) in_phase[t] = turned(t).real();
  for (size_t t = 0; t < quadrature.size(); ++t) quadrature[t] = turned(t).imag();
  return {std::move(in_phase), std::move(quadrature), noise_gain, fit, std::move(carrier)};
}

bool stands_out(const FrameRule& rule, const FrameFit& fit, const ActiveUser& sender,
                double share = 1) {
  const double bar = share * (kEvidence + (fit.size() == 1) * kAlone + std::log(fit.usable()));
  const double energy = without_overfit(sender.energy, fit.variance(), rule.subspace);
  return sender.energy > fit.least_energy() &&
         evidence(energy, sender.rails() * fit.usable(), fit.spare() * fit.variance(),
                  fit.spare()) > bar;
}

// BPSK's, tanh(llr / 2). Most symbols are all but certain.
double expected_symbol(double llr) {
  return std::abs(llr) > 20 ? sign(llr) : 1 - 2 / (1 + std::exp(static_cast<float>(llr)));
}

// What cancelling a member leaves of its estimates, and the variance of that beyond the noise.
struct Remainder {
  Remainder(const Constellation& constellation, const FrameFit& fit, size_t j,
            const Series& estimates, const ActiveUser& sender)
      : values(sender.carrier.wave), variances(values.size()) {
    const double amplitude = sender.amplitude;
    // A symbol that was not usable has the value 0, and so neither a point nor a doubt.
    if (sender.rails() == 1) {
      for (size_t t = 0; t < values.size(); ++t) {
        const double symbol = expected_symbol(sender.llr(t));
        values[t] = estimates[t] - static_cast<float>(amplitude * symbol) * values[t];
        if (symbol) variances[t] = (1 - symbol * symbol) * amplitude * amplitude;
      }
    } else {
      for (size_t t = 0; t < values.size(); ++t) {
        const Complex value = sender.value(t);
        const auto point =
            value == 0.0f ? 0 : constellation.expected(value, amplitude, sender.precisions[t]);
        values[t] = estimates[t] - times(Complex(amplitude * point), values[t]);
        if (value != 0.0f) variances[t] = (1 - std::norm(point)) * amplitude * amplitude;
      }
    }
    // A gain that moves within the frame leaves more than the doubtful symbols do.
    const double noise = 2 * fit.variance() * fit.noise_gain(j);
    const double misfit = product(values, values).real() / fit.usable() - noise;
    for (double& variance : variances) variance = std::max(variance, misfit);
  }
  Series values;
  std::vector<double> variances;
};

// Each member in turn gets its matched filter, less the others' likeliest symbols, if that is the
// quieter.
void cancel_each_other(const Constellation& constellation, const FrameFit& fit,
                       const std::vector<size_t>& order, const std::vector<Series>& estimates,
                       std::vector<ActiveUser>& senders) {
  std::vector<Remainder> remainders;
  for (size_t j = 0; j < fit.size(); ++j) {
    remainders.emplace_back(constellation, fit, j, estimates[j], senders[j]);
  }
  for (size_t j : order) {
    Series series = estimates[j];
    std::vector<double> gains(series.size(), 1.0);
    for (size_t i = 0; i < fit.size(); ++i) {
      if (i == j) continue;
      const Complex overlap = fit.overlap(j, i);
      const double share = std::norm(overlap) / (2 * fit.variance());  // half is on the other rail
      for (size_t t = 0; t < series.size(); ++t) {
        series[t] += times(overlap, remainders[i].values[t]);
        gains[t] += share * remainders[i].variances[t];
      }
    }
    const double noise_gain = std::reduce(gains.begin(), gains.end()) / gains.size();
    if (!(noise_gain < fit.noise_gain(j))) continue;
    senders[j] = user_in(constellation, series, noise_gain, fit);
    for (size_t t = 0; t < gains.size(); ++t) senders[j].precisions[t] *= noise_gain / gains[t];
    remainders[j] = Remainder(constellation, fit, j, estimates[j], senders[j]);
  }
}

// Fills `senders`, or else returns a member who should be dropped.
std::optional<size_t> weigh(const FrameRule& rule, const FrameFit& fit,
                            std::vector<ActiveUser>& senders) {
  std::vector<std::pair<double, size_t>> weakest_first;
  for (size_t j = 0; j < fit.size(); ++j) weakest_first.emplace_back(fit.contribution(j), j);
  std::sort(weakest_first.begin(), weakest_first.end());
  const bool may_drop = fit.size() > rule.fewest;
  std::vector<Series> estimates(fit.size());
  std::vector<size_t> strongest_first;
  senders.assign(fit.size(), {});
  for (const auto& [energy, j] : weakest_first) {
    take_out_leaks(fit, j, estimates[j] = series_of(fit, j));
    senders[j] = user_in(rule.constellation, estimates[j], fit.noise_gain(j), fit);
    if (may_drop && !stands_out(rule, fit, senders[j], kHopeless)) return j;
    strongest_first.insert(strongest_first.begin(), j);
  }
  cancel_each_other(rule.constellation, fit, strongest_first, estimates, senders);
  if (!may_drop) return std::nullopt;
  const auto weaker = [](const ActiveUser& a, const ActiveUser& b) { return a.energy < b.energy; };
  const size_t j = std::min_element(senders.begin(), senders.end(), weaker) - senders.begin();
  if (fit.size() > rule.most || !stands_out(rule, fit, senders[j])) return j;
  return std::nullopt;
}

}  // namespace

std::vector<ActiveUser> users_at_any_phase(const FrameRule& rule, FrameFit& fit) {
  std::vector<ActiveUser> senders;
  while (const auto failed = weigh(rule, fit, senders)) fit.drop(*failed);
  return senders;
}

}  // namespace rdmud
