#include "link/tracker.h"

#include <cmath>

namespace rdmud {
namespace {

// Twice the slope of the raised cosine (roll-off 0.35) one chip from its peak.
constexpr double kTimingSlope = 1.78;
// How far the timing, and its change in a symbol, may wander in one symbol, in chips.
constexpr double kTimingWander = 1e-3, kRateWander = 7e-5;
// The share of a frequency error that is taken out in each symbol.
constexpr double kTurnGain = 1.0 / 8;
// A strong pilot is its own reference for the next. A weak one is averaged, by at most this gain.
constexpr double kLeastAveraging = 0.25, kStrong = 24;
constexpr double kPathGain = 1.0 / 32, kLevelGain = 1.0 / 64;
// A pilot that stood clear of the noise has vanished when it falls to this share of its level, and
// to what a sidelobe may reach.
constexpr double kClear = 30, kVanished = 0.1, kSidelobe = 8;
constexpr double kMostLateness = 0.35;  // chips
constexpr size_t kEagerSymbols = 16, kLookEvery = 8;

}  // namespace

Tracker::Tracker(Pulse pulse, std::vector<float> code, const Alignment& alignment, size_t age)
    : pulse_(std::move(pulse)), code_(std::move(code)), slope_(code_.size()), at_(alignment) {
  for (size_t k = 0; k < code_.size(); ++k) {
    const float next = k + 1 < code_.size() ? code_[k + 1] : 0, last = k > 0 ? code_[k - 1] : 0;
    // Sampling late lets each chip of the pilot leak into the one before it.
    slope_[k] = (next - last) / kTimingSlope;
  }
  clock_ = {0.01, 0, 0.01 / (age * age)};
}

bool Tracker::hear(const Sample* samples, int64_t offset, size_t available, double& sign) {
  Alignment here = at_;
  here.sample -= offset;
  if (!covers(pulse_, here, -kLongestDelay, code_.size() + kLongestDelay, available)) return false;
  PerPath slopes{};
  Heard& heard = held.emplace_back(measure(samples, here, slopes));
  // A burst of noise would throw the loops far off. If it lasts, it soon counts as usual.
  const bool usual = heard.noise < 8 * noise_ || noise_ == 0;
  if (heard.noise > 0) noise_ = usual ? heard.noise : 4 * noise_;
  sign = usual && heard.noise > 0 ? follow(heard, slopes) : 0;
  advance();
  return true;
}

Heard Tracker::measure(const Sample* samples, const Alignment& here, PerPath& slopes) {
  const size_t length = code_.size(), strongest = paths_.strongest();
  double first = kLongestDelay, last = -kLongestDelay;
  for (const Path& path : paths_) {
    if (path.used) first = std::min(first, path.delay), last = std::max(last, path.delay);
  }
  stretch_.load(pulse_, here, samples, first, last + length);
  Heard heard{at_, {}, {}, 0};
  for (size_t i = 0; i < kMostPaths; ++i) {
    if (!paths_[i].used) continue;
    heard.chips[i].resize(length);
    stretch_.filter(pulse_, paths_[i].delay, length, heard.chips[i].data());
    heard.pilots[i] = despread(heard.chips[i].data(), code_.data(), length);
    slopes[i] = despread(heard.chips[i].data(), slope_.data(), length);
  }
  const Sample rails = rail_energies(heard.chips[strongest].data(), length);
  const double energy = double{rails.real()} + rails.imag();
  // Rounding alone leaves about 1e-7 of the energy.
  heard.noise = std::max(energy - std::norm(heard.pilots[strongest]), 1e-6 * energy) / (length - 1);
  for (const auto& pilot : heard.pilots) {
    if (!std::isfinite(std::norm(pilot) + heard.noise)) heard.noise = NAN;
  }
  return heard;
}

double Tracker::follow(Heard& heard, const PerPath& slopes) {
  std::complex<double> match;
  double power = 0, expected = 0, used = 0, pull = 0;
  for (size_t i = 0; i < kMostPaths; ++i) {
    if (!paths_[i].used || symbols_ == 0) channel_[i] = heard.pilots[i];
    match += heard.pilots[i] * std::conj(channel_[i]);
    pull += (slopes[i] * std::conj(heard.pilots[i])).real();
    power += std::norm(heard.pilots[i]), expected += std::norm(channel_[i]), used += paths_[i].used;
  }
  // After a slip, a sidelobe of the pilot is left. It has the right signs, and must not count.
  heard.astray = level_ > kClear * heard.noise &&
                 power < std::min(kSidelobe * heard.noise, kVanished * level_);
  if (heard.astray) return 0;
  level_ += std::max(kLevelGain, 1.0 / (symbols_ + 1)) * (power - level_);
  heard.astray = std::abs(pull) > kMostLateness * power + 2.5 * std::sqrt(power * heard.noise);

  const double sign = match.real() < 0 ? -1 : 1;
  const double gain = std::max(power / (power + kStrong * heard.noise), kLeastAveraging);
  for (size_t i = 0; i < kMostPaths; ++i) {
    channel_[i] += gain * (sign * heard.pilots[i] - channel_[i]);
    Path& path = paths_[i];
    if (!path.used) continue;
    path.power += std::max(kPathGain, 1 / ++path.age) * (std::norm(heard.pilots[i]) - path.power);
  }
  // Without a pilot the loops coast, which keeps the time through a fade.
  if (std::min(power, expected) > (1 + used / 2) * heard.noise) {
    const double error = std::clamp(std::arg(sign * match), -0.7, 0.7);
    const double change = kTurnGain * gain * error / (at_.step * code_.size());
    at_.turn += change;
    at_.phase -= change * at_.step * code_.size();  // this symbol still ran at the old one
    follow_timing(slopes, sign, heard.noise);
    if (symbols_ < kEagerSymbols || symbols_ % kLookEvery == 0) {
      const auto& chips = heard.chips[paths_.strongest()];
      paths_.look(chips.data(), code_, heard.noise);
    }
  }
  ++symbols_;
  if (heard.astray) return 0;
  return std::tanh(2 * match.real() / heard.noise * std::sqrt(std::min(power / expected, 1.0)));
}

// The clock follows all paths together, and each path's delay takes up what is left.
void Tracker::follow_timing(const PerPath& slopes, double sign, double noise) {
  std::array<double, kMostPaths> pulls{};  // lateness times power
  double pull = 0, power = 0;
  for (size_t i = 0; i < kMostPaths; ++i) {
    pull += pulls[i] = sign * (slopes[i] * std::conj(channel_[i])).real();
    power += std::norm(channel_[i]);
  }
  const double late = std::clamp(pull / (power + noise), -1.0, 1.0);
  const double variance = clock_.timing + noise / (power * kTimingSlope * kTimingSlope) + 1e-4;
  const double timing_gain = clock_.timing / variance, rate_gain = clock_.both / variance;
  at_.fraction -= timing_gain * late * at_.step;
  at_.phase -= timing_gain * late * at_.step * at_.turn;
  at_.step *= 1 - rate_gain * late / code_.size();
  clock_ = {clock_.timing * (1 - timing_gain), clock_.both * (1 - timing_gain),
            clock_.rate - rate_gain * clock_.both};
  for (size_t i = 0; i < kMostPaths; ++i) {
    if (!paths_[i].used) continue;
    const double own = (pulls[i] - late * std::norm(channel_[i])) / (paths_[i].power + noise);
    paths_.move(i, -std::max(kPathGain, 1 / (paths_[i].age + 1)) * std::clamp(own, -0.5, 0.5));
  }
}

void Tracker::advance() {
  const double nominal = pulse_.samples_per_chip;
  at_.step = std::clamp(at_.step, nominal * (1 - kMostClockError), nominal * (1 + kMostClockError));
  const double samples = at_.step * code_.size(), whole = std::floor(at_.fraction + samples);
  at_.phase = std::remainder(at_.phase + at_.turn * samples, 2 * M_PI);
  at_.sample += static_cast<int64_t>(whole);
  at_.fraction += samples - whole;
  clock_ = {clock_.timing + 2 * clock_.both + clock_.rate + kTimingWander * kTimingWander,
            clock_.both + clock_.rate, clock_.rate + kRateWander * kRateWander};
}

}  // namespace rdmud
