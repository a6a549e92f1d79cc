#include "reception/tracker.h"

#include <cmath>

namespace rdmud {
namespace {

// How far the timing, and its change in a symbol, may wander in one symbol, in chips.
constexpr double kTimingWander = 1e-3, kRateWander = 7e-5;
// The share of a frequency error that is taken out in each symbol.
constexpr double kTurnGain = 1.0 / 8;
constexpr double kLevelGain = 1.0 / 64;
// A pilot that stood this clear of the noise, and falls to half its level, is looked for elsewhere.
constexpr double kClear = 30, kWeakened = 0.5;
// At a tenth, it has vanished unless it is more times the noise than a sidelobe can be.
constexpr double kVanished = 0.1, kSidelobe = 8;
constexpr double kMostLateness = 0.35;  // chips
constexpr size_t kEagerSymbols = 16, kLookEvery = 16;

// What the pilot `gap` chips before a path, less that as far after, changes by for each chip.
double steepness(double gap) {
  return (raised_cosine(gap - 0.01) - raised_cosine(gap + 0.01)) / 0.01;
}

}  // namespace

Tracker::Tracker(Pulse pulse, std::vector<Sample> code, const Alignment& alignment, size_t age,
                 bool crowd)
    : pulse_(std::move(pulse)),
      code_(std::move(code)),
      halves_(code_.size() + 1),
      paths_(crowd),
      at_(alignment),
      clock_{0.01, 0, 0.1 / (age * age)} {}

bool Tracker::covers(const Alignment& at, const Samples& samples) const {
  return rdmud::covers(pulse_, at.from(samples.first), -kLongestDelay - 1,
                       code_.size() + kLongestDelay + 1, samples.count);
}

std::optional<Fingers> Tracker::hear(const Samples& samples) {
  if (!covers(at_, samples)) return std::nullopt;
  Slopes slopes;
  Fingers heard = measure(samples.values, at_.from(samples.first), slopes);
  // A burst of noise would throw the loops far off. If it lasts, it soon counts as usual.
  const bool usual = heard.noise < 8 * noise_ || noise_ == 0;
  if (heard.noise > 0) noise_ = usual ? heard.noise : 4 * noise_;
  if (usual && heard.noise > 0) heard.sign = follow(heard, slopes);
  paths_.revise(code_.size());
  advance();
  return heard;
}

Fingers Tracker::measure(const Sample* samples, const Alignment& here, Slopes& slopes) {
  const size_t length = code_.size();
  Fingers heard{at_, {}, {}, paths_.separation()};
  for (size_t i = 0; i < kMostPaths; ++i) heard.delays[i] = paths_[i].used ? paths_[i].delay : NAN;
  auto [first, last] = heard.span();
  // Whole chips are there for nothing, but for a cluster of paths they can point the wrong way.
  slopes.gap = first == last && symbols_ >= 2 * kEagerSymbols ? 1 : 0.5;
  slopes.steepness = steepness(slopes.gap);
  for (const Trial& trial : paths_.trials) {
    first = std::min(first, trial.delay), last = std::max(last, trial.delay);
  }
  stretch_.load(pulse_, here, samples, first - 1, last + length + 1);
  for (size_t i = 0; i < kMostPaths; ++i) {
    if (!paths_[i].used) continue;
    heard.chips[i].resize(length);
    stretch_.filter(pulse_, paths_[i].delay, length, heard.chips[i].data());
    Sample early, late;
    if (slopes.gap == 1) {
      early = rail_products(&heard.chips[i][0], &code_[1], length - 1);
      late = rail_products(&heard.chips[i][1], &code_[0], length - 1);
    } else {
      stretch_.filter(pulse_, paths_[i].delay - 0.5, length + 1, halves_.data());
      early = rail_products(&halves_[0], &code_[0], length);
      late = rail_products(&halves_[1], &code_[0], length);
    }
    slopes.values[i] = std::complex<double>(early - late) / slopes.steepness;
  }
  heard.correlate(code_);
  return heard;
}

double Tracker::follow(Fingers& heard, const Slopes& slopes) {
  const PerPath amplitudes = heard.separation.amplitudes(heard.pilots);
  const double power = power_of(heard.pilots), noise = heard.noise;
  double pull = 0, used = 0;
  for (size_t i = 0; i < kMostPaths; ++i) {
    pull += (slopes.values[i] * std::conj(amplitudes[i])).real(), used += paths_[i].used;
  }
  // After a slip, a sidelobe of the pilot is left. It has the right signs, and must not count.
  const double fall = level_ > kClear * noise ? power / level_ : 1;
  if (fall < kWeakened || symbols_ < kEagerSymbols || symbols_ % kLookEvery == 0) {
    heard.displaced = look(heard) > power + kClear * noise && fall < kWeakened;
  }
  heard.astray = heard.displaced || (fall < kVanished && power < kSidelobe * noise);
  if (heard.astray) return 0;
  level_ += std::max(kLevelGain, 1.0 / (symbols_ + 1)) * (power - used * noise - level_);
  heard.astray = std::abs(pull) > kMostLateness * power + 2.5 * std::sqrt(power * noise);

  const Signs::Reading reading = signs_.read(heard);
  // Without a pilot the loops coast, which keeps the time through a fade.
  if (std::min(power, reading.expected) > (1 + used / 2) * noise) {
    try_paths(reading.sign, noise);
    follow_carrier(reading.match, reading.gain);
    follow_timing(heard, slopes, reading.sign);
  }
  ++symbols_;
  return heard.astray ? 0 : reading.certainty;
}

void Tracker::try_paths(double sign, double noise) {
  for (Trial& trial : paths_.trials) {
    stretch_.filter(pulse_, trial.delay, code_.size(), halves_.data());
    const std::complex<double> match = rail_products(halves_.data(), code_.data(), code_.size());
    trial.add(sign * match, noise);
  }
}

double Tracker::look(const Fingers& heard) {
  const size_t strongest = paths_.strongest();
  stretch_.filter(pulse_, paths_[strongest].delay + 0.5, code_.size(), halves_.data());
  return paths_.look({heard.chips[strongest].data(), halves_.data()}, code_, heard.pilots,
                     heard.noise);
}

void Tracker::follow_carrier(std::complex<double> match, double gain) {
  const double change = kTurnGain * gain * std::clamp(std::arg(match), -0.7, 0.7);
  at_.carrier_offset += change / (at_.chip_period * code_.size());
  at_.phase -= change;  // this symbol still ran at the old frequency
}

// The clock follows all paths together, and each path's delay takes up what is left.
void Tracker::follow_timing(const Fingers& heard, const Slopes& slopes, double sign) {
  const PerPath amplitudes = heard.separation.amplitudes(signs_.channel());
  std::array<double, kMostPaths> pulls{};  // lateness times power
  double pull = 0;
  for (size_t i = 0; i < kMostPaths; ++i) {
    if (!paths_[i].used) continue;
    std::complex<double> slope = sign * slopes.values[i];
    for (size_t j = 0; j < kMostPaths; ++j) {  // a neighbour slopes it too
      if (j == i || !paths_[j].used) continue;
      const double apart = paths_[i].delay - paths_[j].delay;
      slope -= amplitudes[j] *
               (raised_cosine(apart - slopes.gap) - raised_cosine(apart + slopes.gap)) /
               slopes.steepness;
    }
    pull += pulls[i] = (slope * std::conj(amplitudes[i])).real();
  }
  const double power = power_of(signs_.channel()), noise = heard.noise;
  const double late = std::clamp(pull / (power + noise), -1.0, 1.0);
  const double variance =
      clock_.timing + noise / (power * slopes.steepness * slopes.steepness) + 1e-4;
  const double timing_gain = clock_.timing / variance, rate_gain = clock_.both / variance;
  at_.fraction -= timing_gain * late * at_.chip_period;
  at_.phase -= timing_gain * late * at_.chip_period * at_.carrier_offset;
  at_.chip_period *= 1 - rate_gain * late / code_.size();
  clock_ = {clock_.timing * (1 - timing_gain), clock_.both * (1 - timing_gain),
            clock_.rate - rate_gain * clock_.both};
  for (size_t i = 0; i < kMostPaths; ++i) {
    pulls[i] -= pull * std::norm(amplitudes[i]) / power_of(amplitudes);
  }
  paths_.update(heard.separation.amplitudes(heard.pilots), pulls, noise);
}

void Tracker::advance() {
  const double nominal = pulse_.samples_per_chip;
  at_.chip_period =
      std::clamp(at_.chip_period, nominal * (1 - kMostClockError), nominal * (1 + kMostClockError));
  const double samples = at_.chip_period * code_.size(), whole = std::floor(at_.fraction + samples);
  at_.phase = std::remainder(at_.phase + at_.carrier_offset * samples, 2 * M_PI);
  at_.sample += static_cast<int64_t>(whole);
  at_.fraction += samples - whole;
  clock_ = {clock_.timing + 2 * clock_.both + clock_.rate + kTimingWander * kTimingWander,
            clock_.both + clock_.rate, clock_.rate + kRateWander * kRateWander};
}

}  // namespace rdmud
