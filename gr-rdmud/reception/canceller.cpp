#include "reception/canceller.h"

#include "reception/combiner.h"

namespace rdmud {
namespace {

constexpr double kLeastPilotSnr = 4;  // below it, a replica would be mostly other radios' signals
constexpr double kPresent = 3;  // deviations of the noise, above which a user is worth subtracting
constexpr double kCertain = 4.5;  // deviations that noise seldom reaches: they start a hangover
constexpr int kHangover = 16;     // symbols, to bridge those in which the detector misses a user

Sample* pairs(float* values) { return reinterpret_cast<Sample*>(values); }
const Sample* pairs(const float* values) { return reinterpret_cast<const Sample*>(values); }

}  // namespace

std::vector<Sample> Canceller::regenerate(const Fingers& symbol, const std::vector<Sample>& code) {
  const size_t length = code.size();
  std::vector<Sample> chips(length), y(users_->correlators);
  if (users_->count == 0) {
    for (size_t k = 0; k < length; ++k) chips[k] = code[k].real();
    return chips;
  }
  combine_fingers(symbol, symbol.pilots, pilot_gain_, chips.data());
  std::vector<int8_t> picked(users_->count);
  users_->bank->run({chips.data()}, {y.data()}, 1);
  users_->detector->run({y.data()}, {picked.data()}, 1);

  Matrix residual(1, length);  // of the in-phase rail
  for (size_t k = 0; k < length; ++k) residual[0][k] = chips[k].real();
  const double deviation =
      std::abs(pilot_gain_) * std::sqrt(symbol.noise / 2 / power_of(symbol.pilots));
  const auto fit = [&](size_t user, double least) {  // both `least` and the result in deviations
    const Sample* signature = pairs(users_->signatures[user]);
    const float amplitude = dot(pairs(residual[0]), signature, residual.stride() / 2);
    if (!(std::abs(amplitude) > least * deviation)) return 0.0;
    add_weighted(-amplitude, signature, residual.stride() / 2, pairs(residual[0]));
    return std::abs(amplitude) / deviation;
  };
  std::vector<size_t> present;
  for (size_t user = 0; user < users_->count; ++user) {
    if (!picked[user] && !hangover_[user]) continue;
    const double deviations = fit(user, kPresent);
    hangover_[user] = deviations > kCertain ? kHangover : std::max(hangover_[user] - 1, 0);
    if (deviations > 0) present.push_back(user);
  }
  for (size_t user : present) fit(user, 0);  // again, since the codes are not quite orthogonal

  for (size_t k = 0; k < length; ++k) {
    chips[k] = chips[k].real() - residual[0][k] + Sample(pilot_gain_) * code[k].real();
  }
  const float scale = 1 / std::sqrt(dot(chips.data(), chips.data(), length));
  for (Sample& chip : chips) chip *= scale;
  return chips;
}

Replica Canceller::subtract(const Tracker& tracker, Fingers symbol, Sample* samples,
                            int64_t first) {
  Replica replica;
  const double least_snr = users_->count ? kLeastPilotSnr : 0;  // a code alone needs no deciding
  const bool clear = symbol.noise > 0 && power_of(symbol.pilots) > least_snr * symbol.noise;
  if (clear && !symbol.pilot_lost) {
    replica.chips = regenerate(symbol, tracker.code());
    std::vector<Sample> quadrature(replica.chips.size());  // for the correlations' imaginary parts
    add_weighted({0, 1}, replica.chips.data(), quadrature.size(), quadrature.data());
    for (size_t i = 0; i < kMostPaths; ++i) {
      const std::vector<Sample>& chips = symbol.chips[i];
      replica.correlations[i] = {dot(chips.data(), replica.chips.data(), chips.size()),
                                 dot(chips.data(), quadrature.data(), chips.size())};
    }
  }
  symbol.chips = {};
  replica.symbol = std::move(symbol);
  subtract_replica(tracker, replica, 1, samples, first);
  return replica;
}

void Canceller::subtract_replica(const Tracker& tracker, const Replica& replica, double times,
                                 Sample* samples, int64_t first) {
  const auto& [symbol, chips, correlations] = replica;
  if (chips.empty()) return;
  const PerPath amplitudes = symbol.whitener.amplitudes(symbol.whitener.whiten(correlations));
  const auto [earliest, latest] = symbol.span();
  filter_.clear(tracker.pulse(), symbol.at.from(first), earliest, latest + chips.size());
  for (size_t i = 0; i < kMostPaths; ++i) {
    if (symbol.uses(i)) filter_.add(symbol.delays[i], Sample(times * amplitudes[i]), chips);
  }
  filter_.subtract_from(samples);
}

// Each finger gets back only its own part, so the paths no longer disturb each other either.
Fingers Canceller::restore(const Tracker& tracker, const Replica& replica,
                           const SampleView& samples) {
  Fingers symbol = replica.symbol;
  const size_t length = tracker.code().size();
  const auto [first, last] = symbol.span();
  filter_.load(tracker.pulse(), symbol.at.from(samples.first), samples.values, first,
               last + length);
  symbol.sample(filter_, length);
  for (size_t i = 0; i < kMostPaths; ++i) {
    if (!symbol.uses(i)) continue;
    add_weighted(Sample(replica.correlations[i]), replica.chips.data(), replica.chips.size(),
                 symbol.chips[i].data());
  }
  symbol.despread(tracker.code());
  return symbol;
}

}  // namespace rdmud
