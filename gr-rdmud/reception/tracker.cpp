#include "reception/tracker.h"

#include "reception/loop_settings.h"

namespace rdmud {
namespace {

// Symbols. A scan for paths takes 69 correlations, so only the first symbols each have one.
constexpr size_t kFirstScanned = 16, kScanEvery = 16;

// Early minus late, for a finger that is `late` chips after a path of amplitude 1.
double s_curve(double late, double spacing) {
  return raised_cosine(late - spacing) - raised_cosine(late + spacing);
}

double s_curve_slope(double spacing) {
  constexpr double kLate = 0.01;  // chips, where the curve is still straight
  return (raised_cosine(spacing - kLate) - raised_cosine(spacing + kLate)) / kLate;
}

}  // namespace

Tracker::Tracker(Pulse pulse, std::vector<Sample> code, const Alignment& alignment, size_t age,
                 bool verify_echoes, bool has_counter)
    : pulse_(std::move(pulse)),
      code_(std::move(code)),
      scratch_(code_.size() + 1),
      paths_(verify_echoes),
      reference_{has_counter ? kLeastReferenceGain : kLeastGainWithoutCounter},
      at_(alignment),
      covariance_{kFirstTimingVariance, 0, kFirstDriftVariance / (age * age)} {}

bool Tracker::covers(const Alignment& at, const SampleView& samples) const {
  return rdmud::covers(pulse_, at.from(samples.first), -kLongestDelay - 1,
                       code_.size() + kLongestDelay + 1, samples.count);
}

std::optional<Fingers> Tracker::despread(const SampleView& samples) {
  if (!covers(at_, samples)) return std::nullopt;
  EarlyLate discriminator;
  Fingers symbol = correlate(samples, discriminator);
  const bool usual = symbol.noise < kNoiseBurst * noise_ || noise_ == 0;
  if (symbol.noise > 0) noise_ = usual ? symbol.noise : kNoiseRise * noise_;
  // The discriminator reads half a chip past the symbol, where a sample may be NaN.
  const bool finite = symbol.noise > 0 && std::isfinite(power_of(discriminator.errors));
  if (usual && finite) update_loops(symbol, discriminator);
  paths_.assign_fingers(code_.size());
  advance();
  return symbol;
}

const Sample* Tracker::chips_at(double delay, size_t count) {
  matched_.filter(delay, count, scratch_.data());
  return scratch_.data();
}

Fingers Tracker::correlate(const SampleView& samples, EarlyLate& discriminator) {
  const size_t length = code_.size();
  Fingers symbol{at_, {}, {}, paths_.whitener()};
  for (size_t i = 0; i < kMostPaths; ++i) symbol.delays[i] = paths_[i].used ? paths_[i].delay : NAN;
  auto [first, last] = symbol.span();
  // Whole chips need no more filtering, but for a cluster of paths they can point the wrong way.
  const bool whole_chips = first == last && symbols_ >= kPullInSymbols;
  discriminator.spacing = whole_chips ? 1 : 0.5;
  discriminator.slope = s_curve_slope(discriminator.spacing);
  for (const CandidatePath& candidate : paths_.candidates) {
    first = std::min(first, candidate.delay), last = std::max(last, candidate.delay);
  }
  matched_.load(pulse_, at_.from(samples.first), samples.values, first - 1, last + length + 1);
  symbol.sample(matched_, length);
  symbol.despread(code_);
  for (size_t i = 0; i < kMostPaths; ++i) {
    if (!symbol.uses(i)) continue;
    const Sample* chips =
        whole_chips ? symbol.chips[i].data() : chips_at(symbol.delays[i] - 0.5, length + 1);
    const Sample early = dot_rails(chips, &code_[whole_chips], length - whole_chips);
    const Sample late = dot_rails(chips + 1, &code_[0], length - whole_chips);
    discriminator.errors[i] = std::complex<double>(early - late) / discriminator.slope;
  }
  return symbol;
}

// Also sets the symbol's sign, and whether its pilot is lost.
void Tracker::update_loops(Fingers& symbol, const EarlyLate& discriminator) {
  const double power = power_of(symbol.pilots), noise = symbol.noise, fingers = symbol.count();
  // After a slip, a sidelobe of the pilot is left. It has the right signs, and must not count.
  const double fall = level_ > kClearSnr * noise ? power / level_ : 1;
  if (fall < kWeakened || symbols_ < kFirstScanned || symbols_ % kScanEvery == 0) {
    const size_t best = paths_.strongest();
    const Sample* later = chips_at(paths_[best].delay + 0.5, code_.size());
    const double peak =
        paths_.scan({symbol.chips[best].data(), later}, code_, symbol.pilots, noise);
    symbol.pilot_moved = peak > power + kClearSnr * noise && fall < kWeakened;
  }
  symbol.pilot_lost = symbol.pilot_moved || (fall < kVanished && power < kSidelobeSnr * noise);
  if (symbol.pilot_lost) return;
  level_ += std::max(kLevelGain, 1.0 / (symbols_ + 1)) * (power - fingers * noise - level_);
  const PerPath amplitudes = symbol.whitener.amplitudes(symbol.pilots);
  const double error = inner_product(discriminator.errors, amplitudes).real();
  symbol.pilot_lost =
      std::abs(error) > kOffTime * power + kOffTimeMargin * std::sqrt(power * noise);

  const PhaseReference::Decision pilot = reference_.update(symbol);
  // Without a pilot the loops coast, which keeps the time through a fade.
  if (std::min(power, pilot.reference_power) > (kCoastSnr + fingers * kCoastSnrPerFinger) * noise) {
    for (CandidatePath& candidate : paths_.candidates) {
      const std::complex<double> echo =
          dot_rails(chips_at(candidate.delay, code_.size()), code_.data(), code_.size());
      candidate.add(pilot.sign * echo, noise);
    }
    update_frequency_loop(pilot, std::min(power, level_) / noise);
    update_timing_loop(symbol, discriminator, pilot.sign);
  }
  ++symbols_;
  if (!symbol.pilot_lost) symbol.decide(pilot);
}

void Tracker::update_frequency_loop(const PhaseReference::Decision& pilot, double snr) {
  const double error = std::clamp(std::arg(pilot.product), -kMostPhaseError, kMostPhaseError);
  leaning_ += kLeaningGain * (error - leaning_);
  const bool leans = std::abs(leaning_) > kLeastLeaning && leaning_ * leaning_ * snr > kLeaningSnr;
  const double change =
      (leans ? kWideFrequencyGain : kFrequencyGain) * pilot.gain * error;  // radians a symbol
  at_.carrier_offset += change / (at_.chip_period * code_.size());
  at_.phase -= change;  // this symbol still ran at the old frequency
}

// The clock follows all paths together, and each finger's delay takes up what is left.
void Tracker::update_timing_loop(const Fingers& symbol, const EarlyLate& discriminator,
                                 double sign) {
  const auto& [outputs, spacing, slope] = discriminator;
  const PerPath amplitudes = symbol.whitener.amplitudes(reference_.channel);
  RealPerPath errors{};  // chips late, times power
  double error = 0;
  for (size_t i = 0; i < kMostPaths; ++i) {
    if (!symbol.uses(i)) continue;
    std::complex<double> own = sign * outputs[i];  // without what the other paths add
    for (size_t j = 0; j < kMostPaths; ++j) {
      if (j == i || !symbol.uses(j)) continue;
      own -= amplitudes[j] * s_curve(symbol.delays[i] - symbol.delays[j], spacing) / slope;
    }
    error += errors[i] = (own * std::conj(amplitudes[i])).real();
  }
  const double power = power_of(reference_.channel), noise = symbol.noise;
  const double late = std::clamp(error / (power + noise), -kMostTimingError, kMostTimingError);
  const auto [timing, both, rate] = covariance_;
  const double variance = timing + noise / (power * slope * slope) + kDiscriminatorFloor;
  const double timing_gain = timing / variance, rate_gain = both / variance;
  at_.fraction -= timing_gain * late * at_.chip_period;
  at_.phase -= timing_gain * late * at_.chip_period * at_.carrier_offset;
  at_.chip_period *= 1 - rate_gain * late / code_.size();
  covariance_ = {timing * (1 - timing_gain), both * (1 - timing_gain), rate - rate_gain * both};
  for (size_t i = 0; i < kMostPaths; ++i) {
    errors[i] -= error * std::norm(amplitudes[i]) / power_of(amplitudes);
  }
  paths_.update_fingers(symbol.whitener.amplitudes(symbol.pilots), errors, noise);
}

void Tracker::advance() {
  const double nominal = pulse_.samples_per_chip;
  at_.chip_period =
      std::clamp(at_.chip_period, nominal * (1 - kMostClockError), nominal * (1 + kMostClockError));
  const double samples = at_.chip_period * code_.size(), whole = std::floor(at_.fraction + samples);
  at_.phase = std::remainder(at_.phase + at_.carrier_offset * samples, 2 * M_PI);
  at_.sample += static_cast<int64_t>(whole);
  at_.fraction += samples - whole;
  const auto [timing, both, rate] = covariance_;
  covariance_ = {timing + 2 * both + rate + kTimingWander * kTimingWander, both + rate,
                 rate + kRateWander * kRateWander};
}

}  // namespace rdmud
