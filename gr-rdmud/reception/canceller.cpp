#include "reception/canceller.h"

#include "reception/combiner.h"

namespace rdmud {
namespace {

constexpr double kLeastPilotSnr = 4;  // below it, a replica would be mostly other radios' signals
constexpr double kPresent = 3;  // deviations of the noise, above which a user is worth subtracting
constexpr double kCertain = 4.5;  // deviations that noise seldom reaches: they start a hangover
constexpr int kHangover = 16;     // symbols, to bridge those in which the detector misses a user
// Squared deviations. With this taken off, noise on two rails reaches those two as seldom as on
// one.
constexpr double kSecondRail = 3;
// Passes over the users found, since their codes are not quite orthogonal. Complex signatures are
// subspace codes, which overlap by about a third, so that each pass gains some 10 dB or more.
constexpr size_t kRefits[] = {1, 3};  // on one rail, and on two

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
  const size_t rails = users_->rails;
  Matrix residual(1, rails * length);  // of the rails that hold users
  Sample* left = pairs(residual[0]);
  const size_t count = residual.stride() / 2;
  std::vector<Sample> pilot(length);
  for (size_t k = 0; k < length; ++k) pilot[k] = Sample(pilot_gain_) * code[k].real();
  if (rails == 1) {
    for (size_t k = 0; k < length; ++k) residual[0][k] = chips[k].real();
  } else {
    for (size_t k = 0; k < length; ++k) left[k] = chips[k] - pilot[k];
  }
  std::vector<int8_t> picked(users_->count);
  users_->bank->run({rails == 1 ? chips.data() : left}, {y.data()}, 1);
  users_->detector->run({y.data()}, {picked.data()}, 1);

  const double deviation =
      std::abs(pilot_gain_) * std::sqrt(symbol.noise / 2 / symbol.power(symbol.pilots));
  const auto amplitudes_of = [&](size_t user) {
    const auto along = [&](size_t row) { return dot(left, pairs(users_->signatures[row]), count); };
    return Sample(along(user * rails), rails == 2 ? along(2 * user + 1) : 0.0f);
  };
  const auto remove = [&](size_t user, Sample amplitude) {
    add_weighted(-amplitude, pairs(users_->signatures[user * rails]), count, left);
  };
  std::vector<std::pair<float, size_t>> candidates;
  for (size_t user = 0; user < users_->count; ++user) {
    if (!picked[user] && !hangover_[user]) continue;
    // On both rails the strongest goes first, or a silent user who overlaps it would pass too.
    const float energy = rails == 2 ? std::norm(amplitudes_of(user)) : 0;
    if (!std::isnan(energy)) candidates.emplace_back(-energy, user);
  }
  std::sort(candidates.begin(), candidates.end());
  std::vector<size_t> present;
  for (const auto& [_, user] : candidates) {
    const Sample amplitude = amplitudes_of(user);
    const double deviations = std::sqrt(std::max(
        std::norm(std::complex<double>(amplitude) / deviation) - (rails - 1) * kSecondRail, 0.0));
    hangover_[user] = deviations > kCertain ? kHangover : std::max(hangover_[user] - 1, 0);
    if (!(deviations > kPresent)) continue;
    remove(user, amplitude);
    present.push_back(user);
  }
  for (size_t pass = 0; pass < kRefits[rails - 1]; ++pass) {
    if (rails == 2) {  // the users on the pilot's rail had been taken for a little of the pilot
      const Sample excess = dot_rails(left, code.data(), length);
      add_weighted(-excess / Sample(pilot_gain_), pilot.data(), length, left);
    }
    for (size_t user : present) remove(user, amplitudes_of(user));
  }

  if (rails == 1) {
    for (size_t k = 0; k < length; ++k) chips[k] = chips[k].real() - residual[0][k] + pilot[k];
  } else {
    for (size_t k = 0; k < length; ++k) chips[k] -= left[k];
  }
  const float scale = 1 / std::sqrt(dot(chips.data(), chips.data(), length));
  for (Sample& chip : chips) chip *= scale;
  return chips;
}

Replica Canceller::subtract(const Tracker& tracker, Fingers symbol, const SampleView& samples) {
  Replica replica{{}, {}, PerFinger(symbol.antennas.size())};
  const double least_snr = users_->count ? kLeastPilotSnr : 0;  // a code alone needs no deciding
  const bool clear = symbol.noise > 0 && symbol.pilot_power() > least_snr * symbol.noise;
  if (clear && !symbol.pilot_lost) {
    replica.chips = regenerate(symbol, tracker.code());
    std::vector<Sample> quadrature(replica.chips.size());  // for the correlations' imaginary parts
    add_weighted({0, 1}, replica.chips.data(), quadrature.size(), quadrature.data());
    for (size_t n = 0; n < symbol.antennas.size(); ++n) {
      for (size_t i = 0; i < kMostPaths; ++i) {
        if (!symbol.uses(i) || symbol.antennas[n].weight == 0) continue;
        const std::vector<Sample>& chips = symbol.antennas[n].chips[i];
        replica.correlations[n][i] = {dot(chips.data(), replica.chips.data(), chips.size()),
                                      dot(chips.data(), quadrature.data(), chips.size())};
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
