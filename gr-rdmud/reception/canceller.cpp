#include "reception/canceller.h"

#include <cmath>

namespace rdmud {
namespace {

// Below this many times the noise, a rebuilt symbol would be mostly other radios' signals.
constexpr double kLeastPilot = 4;
// In deviations of the noise: a user is subtracted above the first, and remembered above the
// second.
constexpr double kPresent = 3, kSure = 4.5;
constexpr int kMemory = 16;  // symbols

Sample* pairs(float* values) { return reinterpret_cast<Sample*>(values); }
const Sample* pairs(const float* values) { return reinterpret_cast<const Sample*>(values); }

}  // namespace

Canceller::Canceller(std::shared_ptr<const Codebook> users, double pilot_gain)
    : users_(std::move(users)), pilot_gain_(pilot_gain), credit_(users_->count) {}

std::vector<Sample> Canceller::rebuild(const Fingers& heard, const std::vector<Sample>& code) {
  const size_t length = code.size();
  std::vector<Sample> chips(length), y(users_->correlators);
  combine_paths(heard, heard.pilots, pilot_gain_, chips.data());
  std::vector<int8_t> picked(users_->count);
  users_->bank->run({chips.data()}, {y.data()}, 1);
  users_->detector->run({y.data()}, {picked.data()}, 1);

  Matrix left(1, length);  // of the in-phase rail
  for (size_t k = 0; k < length; ++k) left[0][k] = chips[k].real();
  const double deviation = pilot_gain_ * std::sqrt(heard.noise / 2 / power_of(heard.pilots));
  const auto take = [&](size_t user, double least) {
    const Sample* signature = pairs(users_->signatures[user]);
    const Sample sums = rail_products(pairs(left[0]), signature, left.stride() / 2);
    const float amplitude = sums.real() + sums.imag();
    if (!(std::abs(amplitude) > least * deviation)) return 0.0;
    add_weighted(-amplitude, signature, left.stride() / 2, pairs(left[0]));
    return std::abs(amplitude) / deviation;
  };
  std::vector<size_t> taken;
  for (size_t user = 0; user < users_->count; ++user) {
    if (!picked[user] && !credit_[user]) continue;
    const double strength = take(user, kPresent);
    credit_[user] = strength > kSure ? kMemory : std::max(credit_[user] - 1, 0);
    if (strength > 0) taken.push_back(user);
  }
  for (size_t user : taken) take(user, 0);  // again, since the codes are not quite orthogonal

  for (size_t k = 0; k < length; ++k) {
    chips[k] = Sample(chips[k].real() - left[0][k], pilot_gain_ * code[k].real());
  }
  const Sample energies = rail_products(chips.data(), chips.data(), length);
  const float scale = 1 / std::sqrt(energies.real() + energies.imag());
  for (Sample& chip : chips) chip *= scale;
  return chips;
}

Rebuilt Canceller::subtract(const Tracker& tracker, Fingers heard, Sample* samples, int64_t first) {
  Rebuilt rebuilt;
  if (power_of(heard.pilots) > kLeastPilot * heard.noise && heard.noise > 0 && !heard.astray) {
    rebuilt.wave = rebuild(heard, tracker.code());
    const size_t length = rebuilt.wave.size();
    std::vector<Sample> turned(length);  // by a quarter, for the imaginary part of a correlation
    add_weighted({0, 1}, rebuilt.wave.data(), length, turned.data());
    for (size_t i = 0; i < kMostPaths; ++i) {
      if (heard.chips[i].empty()) continue;
      const Sample real = rail_products(heard.chips[i].data(), rebuilt.wave.data(), length);
      const Sample imag = rail_products(heard.chips[i].data(), turned.data(), length);
      rebuilt.matches[i] = {real.real() + real.imag(), imag.real() + imag.imag()};
    }
  }
  for (auto& chips : heard.chips) chips = std::vector<Sample>();
  rebuilt.heard = std::move(heard);
  take_out(tracker, rebuilt, 1, samples, first);
  return rebuilt;
}

void Canceller::take_out(const Tracker& tracker, const Rebuilt& rebuilt, double times,
                         Sample* samples, int64_t first) {
  if (rebuilt.wave.empty()) return;
  const Fingers& heard = rebuilt.heard;
  const PerPath amplitudes = heard.separation.amplitudes(heard.separation.parts(rebuilt.matches));
  const auto [earliest, latest] = heard.span();
  stretch_.clear(tracker.pulse(), heard.at.from(first), earliest, latest + rebuilt.wave.size());
  for (size_t i = 0; i < kMostPaths; ++i) {
    if (std::isnan(heard.delays[i])) continue;
    stretch_.add(tracker.pulse(), heard.delays[i], Sample(times * amplitudes[i]), rebuilt.wave);
  }
  stretch_.subtract_from(samples);
}

// Each path gets back only its own part, so the paths no longer disturb each other either.
Fingers Canceller::gather(const Tracker& tracker, const Rebuilt& rebuilt, const Sample* samples,
                          int64_t first) {
  Fingers heard = rebuilt.heard;
  const size_t length = tracker.code().size();
  const auto [earliest, latest] = heard.span();
  stretch_.load(tracker.pulse(), heard.at.from(first), samples, earliest, latest + length);
  for (size_t i = 0; i < kMostPaths; ++i) {
    if (std::isnan(heard.delays[i])) continue;
    heard.chips[i].resize(length);
    stretch_.filter(tracker.pulse(), heard.delays[i], length, heard.chips[i].data());
    add_weighted(Sample(rebuilt.matches[i]), rebuilt.wave.data(), rebuilt.wave.size(),
                 heard.chips[i].data());
  }
  heard.correlate(tracker.code());
  return heard;
}

Fingers Canceller::hear_again(const Tracker& tracker, const Rebuilt& rebuilt,
                              const Samples& samples) {
  Fingers heard = gather(tracker, rebuilt, samples.values, samples.first);
  heard.sign = heard.noise > 0 && !heard.astray ? signs_.read(heard).certainty : 0;
  return heard;
}

void Canceller::redo(const Tracker& tracker, Rebuilt& rebuilt, Sample* samples, int64_t first) {
  Fingers heard = gather(tracker, rebuilt, samples, first);
  take_out(tracker, rebuilt, -1, samples, first);
  rebuilt = subtract(tracker, std::move(heard), samples, first);
}

}  // namespace rdmud
