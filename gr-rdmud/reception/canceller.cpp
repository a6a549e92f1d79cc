#include "reception/canceller.h"

namespace rdmud {
namespace {

constexpr double kLeastPilotSnr = 4;  // below it, a replica would be mostly other radios' signals

}  // namespace

Replica Canceller::subtract(const Tracker& tracker, Fingers symbol, const SampleView& samples) {
  Replica replica{{}, {}, PerFinger(symbol.antennas.size())};
  // A code alone needs no deciding.
  const double least_snr = regenerator_.has_users() ? kLeastPilotSnr : 0;
  const bool clear = symbol.noise > 0 && symbol.pilot_power() > least_snr * symbol.noise;
  if (clear && !symbol.pilot_lost) {
    replica.chips = regenerator_.regenerate(symbol);
    const float energy = dot(replica.chips.data(), replica.chips.data(), replica.chips.size());
    for (size_t n = 0; n < symbol.antennas.size(); ++n) {
      for (size_t i = 0; i < kMostPaths; ++i) {
        if (!symbol.uses(i) || symbol.antennas[n].weight == 0) continue;
        const std::vector<Sample>& chips = symbol.antennas[n].chips[i];
        replica.correlations[n][i] =
            inner_product(chips.data(), replica.chips.data(), chips.size()) / energy;
      }
    }
  }
  for (Antenna& antenna : symbol.antennas) antenna.chips = {};
  replica.symbol = std::move(symbol);
  subtract_replica(tracker, replica, 1, samples);
  return replica;
}

void Canceller::subtract_replica(const Tracker& tracker, const Replica& replica, double times,
                                 const SampleView& samples) {
  const auto& [symbol, chips, correlations] = replica;
  if (chips.empty()) return;
  const auto [earliest, latest] = symbol.span();
  for (size_t n = 0; n < correlations.size(); ++n) {
    const PerPath amplitudes = symbol.whitener.amplitudes(symbol.whitener.whiten(correlations[n]));
    filter_.clear(tracker.pulse(), symbol.at.from(samples.first), earliest, latest + chips.size());
    for (size_t i = 0; i < kMostPaths; ++i) {
      if (symbol.uses(i)) filter_.add(symbol.delays[i], Sample(times * amplitudes[i]), chips);
    }
    filter_.subtract_from(samples.antennas[n]);
  }
}

// Each finger gets back only its own part, so the paths no longer disturb each other either.
Fingers Canceller::restore(const Tracker& tracker, const Replica& replica,
                           const SampleView& samples) {
  Fingers symbol = replica.symbol;
  const size_t length = tracker.code().size();
  const auto [first, last] = symbol.span();
  for (size_t n = 0; n < symbol.antennas.size(); ++n) {
    filter_.load(tracker.pulse(), symbol.at.from(samples.first), samples.antennas[n], first,
                 last + length);
    symbol.sample(n, filter_, length);
    for (size_t i = 0; i < kMostPaths; ++i) {
      if (!symbol.uses(i)) continue;
      add_weighted(Sample(replica.correlations[n][i]), replica.chips.data(), replica.chips.size(),
                   symbol.antennas[n].chips[i].data());
    }
  }
  symbol.despread(tracker.code());
  return symbol;
}

}  // namespace rdmud
