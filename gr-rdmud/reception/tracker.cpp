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
      loops_{PathSearcher(verify_echoes),
             {has_counter ? kLeastReferenceGain : kLeastGainWithoutCounter},
             alignment,
             {kFirstTimingVariance, 0, kFirstDriftVariance / (age * age)}} {}

bool Tracker::covers(const Alignment& at, const SampleView& samples) const {
  return rdmud::covers(pulse_, at.from(samples.first), -kLongestDelay - 1,
                       code_.size() + kLongestDelay + 1, samples.count);
}

std::optional<Fingers> Tracker::despread(const SampleView& samples) {
  if (!covers(loops_.at, samples)) return std::nullopt;
  EarlyLate discriminator;
  Fingers symbol = correlate(samples, discriminator);
  // The users count as noise here, and theirs may jump at will while the pilot stays clear.
  const bool usual = symbol.noise < kNoiseBurst * loops_.noise || loops_.noise == 0 ||
                     power_of(symbol.pilots) > kClearSnr * symbol.noise;
  if (symbol.noise > 0) loops_.noise = usual ? symbol.noise : kNoiseRise * loops_.noise;
  // The discriminator reads half a chip past the symbol, where a sample may be NaN.
  const bool finite = symbol.noise > 0 && std::isfinite(power_of(discriminator.errors));
  if (usual && finite) update_loops(symbol, discriminator);
  loops_.paths.assign_fingers(code_.size());
  advance();
  return symbol;
}

const Sample* Tracker::chips_at(double delay, size_t count) {
  matched_.filter(delay, count, scratch_.data());
  return scratch_.data();
}

Fingers Tracker::correlate(const SampleView& samples, EarlyLate& discriminator) {
  const size_t length = code_.size();
  Fingers symbol{loops_.at, {}, {}, loops_.paths.whitener()};
  for (size_t i = 0; i < kMostPaths; ++i)
    symbol.delays[i] = loops_.paths[i].used ? loops_.paths[i].delay : NAN;
  auto [first, last] = symbol.span();
  // Whole chips need no more filtering, but for a cluster of paths they can point the wrong way.
  const bool whole_chips = first == last && loops_.symbols >= kPullInSymbols;
  discriminator.spacing = whole_chips ? 1 : 0.5;
  discriminator.slope = s_curve_slope(discriminator.spacing);
  for (const CandidatePath& candidate : loops_.paths.candidates) {
    first = std::min(first, candidate.delay), last = std::max(last, candidate.delay);
  }
  matched_.load(pulse_, loops_.at.from(samples.first), samples.values, first - 1,
                last + length + 1);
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
  const double fall = loops_.level > kClearSnr * noise ? power / loops_.level : 1;
  if (fall < kWeakened || loops_.symbols < kFirstScanned || loops_.symbols % kScanEvery == 0) {
    const size_t best = loops_.paths.strongest();
    const Sample* later = chips_at(loops_.paths[best].delay + 0.5, code_.size());
    const double peak =
        loops_.paths.scan({symbol.chips[best].data(), later}, code_, symbol.pilots, noise);
    symbol.pilot_moved = peak > power + kClearSnr * noise && fall < kWeakened;
  }
  symbol.pilot_lost = symbol.pilot_moved || (fall < kVanished && power < kSidelobeSnr * noise);
  if (symbol.pilot_lost) return;
  loops_.level +=
      std::max(kLevelGain, 1.0 / (loops_.symbols + 1)) * (power - fingers * noise - loops_.level);
  const PerPath amplitudes = symbol.whitener.amplitudes(symbol.pilots);
  const double error = inner_product(discriminator.errors, amplitudes).real();
  symbol.pilot_lost =
      std::abs(error) > kOffTime * power + kOffTimeMargin * std::sqrt(power * noise);

  const PhaseReference::Decision pilot = loops_.reference.update(symbol);
  // Without a pilot the loops coast, which keeps the time through a fade.
  if (std::min(power, pilot.reference_power) > (kCoastSnr + fingers * kCoastSnrPerFinger) * noise) {
    for (CandidatePath& candidate : loops_.paths.candidates) {
      const std::complex<double> echo =
          dot_rails(chips_at(candidate.delay, code_.size()), code_.data(), code_.size());
      candidate.add(pilot.sign * echo, noise);
    }
    update_frequency_loop(pilot, std::min(power, loops_.level) / noise);
    update_timing_loop(symbol, discriminator, pilot.sign);
  }
  ++loops_.symbols;
  if (!symbol.pilot_lost) symbol.decide(pilot);
}

void Tracker::update_frequency_loop(const PhaseReference::Decision& pilot, double snr) {
  const double error = std::clamp(std::arg(pilot.product), -kMostPhaseError, kMostPhaseError);
  loops_.leaning += kLeaningGain * (error - loops_.leaning);
  const bool leans = std::abs(loops_.leaning) > kLeastLeaning &&
                     loops_.leaning * loops_.leaning * snr > kLeaningSnr;
  const double change =
      (leans ? kWideFrequencyGain : kFrequencyGain) * pilot.gain * error;  // radians a symbol
  loops_.at.carrier_offset += change / (loops_.at.chip_period * code_.size());
  loops_.at.phase -= change;  // this symbol still ran at the old frequency
}

// The clock follows all paths together, and each finger's delay takes up what is left.
void Tracker::update_timing_loop(const Fingers& symbol, const EarlyLate& discriminator,
                                 double sign) {
  const auto& [outputs, spacing, slope] = discriminator;
  const PerPath amplitudes = symbol.whitener.amplitudes(loops_.reference.channel);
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
  const double power = power_of(loops_.reference.channel), noise = symbol.noise;
  const double late = std::clamp(error / (power + noise), -kMostTimingError, kMostTimingError);
  const auto [timing, both, rate] = loops_.covariance;
  const double variance = timing + noise / (power * slope * slope) + kDiscriminatorFloor;
  const double timing_gain = timing / variance, rate_gain = both / variance;
  loops_.at.fraction -= timing_gain * late * loops_.at.chip_period;
  loops_.at.phase -= timing_gain * late * loops_.at.chip_period * loops_.at.carrier_offset;
  loops_.at.chip_period *= 1 - rate_gain * late / code_.size();
  loops_.covariance = {timing * (1 - timing_gain), both * (1 - timing_gain),
                       rate - rate_gain * both};
  for (size_t i = 0; i < kMostPaths; ++i) {
    errors[i] -= error * std::norm(amplitudes[i]) / power_of(amplitudes);
  }
  loops_.paths.update_fingers(symbol.whitener.amplitudes(symbol.pilots), errors, noise);
}

void Tracker::advance() {
  const double nominal = pulse_.samples_per_chip;
  loops_.at.chip_period = std::clamp(loops_.at.chip_period, nominal * (1 - kMostClockError),
                                     nominal * (1 + kMostClockError));
  const double samples = loops_.at.chip_period * code_.size(),
               whole = std::floor(loops_.at.fraction + samples);
  loops_.at.phase = std::remainder(loops_.at.phase + loops_.at.carrier_offset * samples, 2 * M_PI);
  loops_.at.sample += static_cast<int64_t>(whole);
  loops_.at.fraction += samples - whole;
  const auto [timing, both, rate] = loops_.covariance;
  loops_.covariance = {timing + 2 * both + rate + kTimingWander * kTimingWander, both + rate,
                       rate + kRateWander * kRateWander};
}

}  // namespace rdmud
