#include "link/tracker.h"

#include <cmath>
#include <numeric>

namespace rdmud {
namespace {

// Loop gains for each symbol. The carrier loop is wide enough for 50 Hz/s at 1000 symbols/s.
constexpr double kPhaseGain = 0.25, kTurnGain = 0.03;
constexpr double kTimingGain = 0.05, kStepGain = 0.0012;
constexpr double kLevelGain = 1.0 / 32, kDcGain = 1.0 / 128;

// Twice the slope of the raised cosine (roll-off 0.35) one chip from its peak.
constexpr double kTimingSlope = 1.78;

// Sums term(i) over the floats of interleaved samples, as (even i, odd i). The separate partial
// sums let the compiler use vectors.
template <class Term>
Sample sum_rails(size_t samples, Term term) {
  float partial[kWidest] = {};
  size_t i = 0;
  for (; i + kWidest <= 2 * samples; i += kWidest) {
    for (size_t lane = 0; lane < kWidest; ++lane) partial[lane] += term(i + lane);
  }
  for (; i < 2 * samples; ++i) partial[i % 2] += term(i);
  Sample total;
  for (size_t lane = 0; lane < kWidest; lane += 2)
    total += Sample(partial[lane], partial[lane + 1]);
  return total;
}

}  // namespace

Tracker::Tracker(Pulse pulse, std::vector<float> pilot, const Alignment& alignment, size_t age)
    : pulse_(std::move(pulse)),
      pilot_(std::move(pilot)),
      weights_(2, 2 * pilot_.size()),
      energy_(std::inner_product(pilot_.begin(), pilot_.end(), pilot_.begin(), 0.0)),
      at_(alignment),
      age_(age) {
  for (size_t k = 0; k < length(); ++k) {
    const float next = k + 1 < length() ? pilot_[k + 1] : 0, last = k > 0 ? pilot_[k - 1] : 0;
    weights_[0][2 * k] = weights_[0][2 * k + 1] = pilot_[k] / energy_;
    // Sampling late lets each chip of the pilot leak into the one before it.
    weights_[1][2 * k + 1] = (next - last) / (kTimingSlope * energy_);
  }
}

void Tracker::invert() { at_.phase += M_PI; }

size_t Tracker::run(const Sample* samples, int64_t offset, size_t available, size_t most,
                    Sample* chips, Measurement* measurements) {
  const size_t span = length() * pulse_.samples_per_chip;
  size_t count = 0;
  for (; count < most; ++count, chips += length()) {
    Alignment here = at_;
    here.sample -= offset;
    if (!covers(pulse_, here, length(), available)) break;
    filter_chips(pulse_, here, samples, length(), chips);
    const size_t summed = std::min<size_t>(span, at_.step * length());
    const float* raw = reinterpret_cast<const float*>(samples + here.sample);
    const Sample sum = sum_rails(summed, [raw](size_t i) { return raw[i]; });
    measurements[count] = update(chips, sum / static_cast<float>(summed));
  }
  return count;
}

Measurement Tracker::update(const Sample* chips, Sample mean) {
  const float *x = reinterpret_cast<const float*>(chips), *code = weights_[0], *slope = weights_[1];
  const Sample match = sum_rails(length(), [&](size_t i) { return x[i] * code[i]; });
  const double late = sum_rails(length(), [&](size_t i) { return x[i] * slope[i]; }).imag();
  const double power = sum_rails(length(), [&](size_t i) { return x[i] * x[i]; }).imag();
  // The users are all in phase, so what the pilot leaves of the quadrature rail is noise.
  const double bit = match.imag(), noise = (power / energy_ - bit * bit) / (length() - 1);
  const Measurement seen{at_.sample + at_.fraction, bit, noise, at_.turn, at_.step, at_.gain};

  const double per_chip = pulse_.samples_per_chip;
  double advance = at_.step * length(), phase_error = 0, timing_error = 0;
  if (std::isfinite(noise + late + std::abs(match))) {
    const double sign = bit < 0 ? -1 : 1;
    phase_error = std::clamp(-sign * match.real(), -1.0, 1.0);
    timing_error = std::clamp(sign * late, -1.0, 1.0) * per_chip;
    at_.gain *= 1 + std::max(kLevelGain, 1.0 / age_) * std::min(std::abs(bit) - 1, 1.0);
    // A spike would take the DC estimate far away for a long time.
    const Sample change = mean - at_.dc;
    if (std::abs(change) < at_.gain * std::sqrt(energy_)) {
      at_.dc += static_cast<float>(std::max(kDcGain, 1.0 / age_)) * change;
    }
  }
  // A young timing loop takes the gains of a least-squares line through all that it has seen.
  advance -= std::max(kTimingGain, 4.0 / age_) * timing_error;
  at_.step -= std::max(kStepGain, 6.0 / age_ / age_) * timing_error / length();
  at_.step =
      std::clamp(at_.step, per_chip * (1 - kMostClockError), per_chip * (1 + kMostClockError));
  at_.phase = std::remainder(at_.phase + at_.turn * advance + kPhaseGain * phase_error, 2 * M_PI);
  at_.turn += kTurnGain * phase_error / advance;
  const double whole = std::floor(at_.fraction + advance);
  at_.sample += static_cast<int64_t>(whole);
  at_.fraction += advance - whole;
  ++age_;
  return seen;
}

}  // namespace rdmud
