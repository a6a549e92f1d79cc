#include "reception/tracker.h"

#include <numeric>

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
                 const TrackerSettings& settings)
    : settings_(settings),
      pulse_(std::move(pulse)),
      code_(std::move(code)),
      scratch_(code_.size() + 1),
      matched_(settings.antennas),
      loops_{PathSearcher(settings.antennas, settings.verify_echoes),
             {settings.has_counter ? kLeastReferenceGain : kLeastGainWithoutCounter,
              PerFinger(settings.antennas)},
             alignment,
             {kFirstTimingVariance, 0, kFirstDriftVariance / (age * age)},
             std::vector<Loops::Levels>(settings.antennas)} {}

bool Tracker::covers(const Alignment& at, const SampleView& samples) const {
  return rdmud::covers(pulse_, at.from(samples.first), -kLongestDelay - 1,
                       code_.size() + kLongestDelay + 1, samples.count);
}

int64_t Tracker::reach() const {
  return (1 + kMostClockError) * pulse_.samples_per_chip * (kLongestDelay + 1) + pulse_.reach() + 2;
}

SampleSpan Tracker::next_span() const {
  const Alignment& at = loops_.at;
  return {at.sample - reach(), at.sample + std::lround(at.chip_period * code_.size()) + reach()};
}

std::optional<Fingers> Tracker::despread(const SampleView& samples) {
  if (!covers(loops_.at, samples)) return std::nullopt;
  EarlyLate discriminator;
  Fingers symbol = correlate(samples, discriminator);
  note_noise(symbol);
  // The users count as noise here, and theirs may jump at will while the pilot stays clear.
  const bool usual = symbol.noise < kNoiseBurst * loops_.noise || loops_.noise == 0 ||
                     symbol.pilot_power() > kClearSnr * symbol.noise;
  if (symbol.noise > 0) loops_.noise = usual ? symbol.noise : kNoiseRise * loops_.noise;
  // The discriminator reads half a chip past the symbol, where a sample may be NaN.
  const bool finite = symbol.noise > 0 && std::isfinite(symbol.power(discriminator.errors));
  if (usual && finite) update_loops(symbol, discriminator);
  loops_.paths.assign_fingers(code_.size());
  advance();
  return symbol;
}

const Sample* Tracker::chips_at(size_t antenna, double delay, size_t count) {
  matched_[antenna].filter(delay, count, scratch_.data());
  return scratch_.data();
}

Fingers Tracker::correlate(const SampleView& samples, EarlyLate& discriminator) {
  const size_t length = code_.size(), antennas = settings_.antennas;
  Fingers symbol{
      loops_.at, {}, loops_.paths.whitener(), std::vector<Antenna>(antennas), loops_.best_antenna};
  for (size_t i = 0; i < kMostPaths; ++i)
    symbol.delays[i] = loops_.paths[i].used ? loops_.paths[i].delay : NAN;
  auto [first, last] = symbol.span();
  // Whole chips need no more filtering, but for a cluster of paths they can point the wrong way.
  discriminator.spacing = first == last && loops_.symbols >= kPullInSymbols ? 1 : 0.5;
  discriminator.slope = s_curve_slope(discriminator.spacing);
  for (const CandidatePath& candidate : loops_.paths.candidates) {
    first = std::min(first, candidate.delay), last = std::max(last, candidate.delay);
  }
  if (settings_.apart) first = std::min(first, 0.0), last = std::max(last, 0.0);
  for (size_t n = 0; n < antennas; ++n) {
    matched_[n].load(pulse_, loops_.at.from(samples.first), samples.antennas[n], first - 1,
                     last + length + 1);
    symbol.sample(n, matched_[n], length);
    discriminator.errors.push_back(early_minus_late(symbol, n, discriminator));
    if (!settings_.apart) continue;
    const Sample* chips =
        symbol.delays[0] == 0 ? symbol.antennas[n].chips[0].data() : chips_at(n, 0, length);
    symbol.antennas[n].branch.assign(chips, chips + length);
  }
  symbol.despread(code_);
  return symbol;
}

PerPath Tracker::early_minus_late(const Fingers& symbol, size_t antenna,
                                  const EarlyLate& discriminator) {
  const size_t length = code_.size();
  const bool whole_chips = discriminator.spacing == 1;
  PerPath errors{};
  for (size_t i = 0; i < kMostPaths; ++i) {
    if (!symbol.uses(i)) continue;
    const Sample* chips = whole_chips ? symbol.antennas[antenna].chips[i].data()
                                      : chips_at(antenna, symbol.delays[i] - 0.5, length + 1);
    const Sample early = dot_rails(chips, &code_[whole_chips], length - whole_chips);
    const Sample late = dot_rails(chips + 1, &code_[0], length - whole_chips);
    errors[i] = std::complex<double>(early - late) / discriminator.slope;
  }
  return errors;
}

// When an antenna's noise falls, its weight rises. What is remembered of its pilot must fall too,
// or an antenna that has been switched off would outweigh the others.
void Tracker::note_noise(Fingers& symbol) {
  for (size_t n = 0; n < settings_.antennas; ++n) {
    auto& [pilot, noise] = loops_.antennas[n];
    Antenna& antenna = symbol.antennas[n];
    if (!(antenna.noise > 0)) continue;
    if (settings_.antennas > 1 && kNoiseBurst * antenna.noise < noise)
      antenna.turned_down = antenna.noise / noise;
    pilot *= antenna.turned_down, noise = antenna.noise;
  }
}

double Tracker::mean_power(const Fingers& symbol) const {
  double power = 0;
  for (size_t n = 0; n < settings_.antennas; ++n)
    power += symbol.antennas[n].weight * loops_.antennas[n].pilot;
  return power;
}

void Tracker::update_levels(const Fingers& symbol) {
  const double gain = std::max(kLevelGain, 1.0 / (loops_.symbols + 1));
  double best_snr = 0;
  for (size_t n = 0; n < settings_.antennas; ++n) {
    auto& [pilot, noise] = loops_.antennas[n];
    if (symbol.antennas[n].weight == 0) continue;
    pilot += gain * (power_of(symbol.pilots[n]) - symbol.paths() * noise - pilot);
    if (pilot > best_snr * noise) best_snr = pilot / noise, loops_.best_antenna = n;
  }
}

// Returns the most power at any delay that the fingers miss.
double Tracker::scan(const Fingers& symbol) {
  const size_t best = loops_.paths.strongest();
  PathSearcher::Profile missed{};
  for (size_t n = 0; n < settings_.antennas; ++n) {
    const Antenna& antenna = symbol.antennas[n];
    if (antenna.weight == 0) continue;
    const Sample* later = chips_at(n, loops_.paths[best].delay + 0.5, code_.size());
    loops_.paths.scan({antenna.chips[best].data(), later}, code_, symbol.pilots[n], antenna.weight,
                      missed);
  }
  loops_.paths.add_scan(missed, symbol.power(symbol.pilots), symbol.noise);
  return *std::max_element(missed.begin(), missed.end());
}

void Tracker::verify_echoes(const Fingers& symbol, double sign) {
  for (CandidatePath& candidate : loops_.paths.candidates) {
    for (size_t n = 0; n < settings_.antennas; ++n) {
      const double weight = symbol.antennas[n].weight;
      if (weight == 0) continue;
      const std::complex<double> echo =
          dot_rails(chips_at(n, candidate.delay, code_.size()), code_.data(), code_.size());
      candidate.add(n, sign * std::sqrt(weight) * echo, symbol.noise);
    }
    ++candidate.symbols;
  }
}

// Also sets the symbol's sign, and whether its pilot is lost.
void Tracker::update_loops(Fingers& symbol, const EarlyLate& discriminator) {
  const double power = symbol.pilot_power(), captured = symbol.power(symbol.pilots);
  const double noise = symbol.noise, usual = mean_power(symbol);
  const double fall = usual > kClearSnr * noise ? power / usual : 1;
  if (fall < kWeakened || loops_.symbols < kFirstScanned || loops_.symbols % kScanEvery == 0)
    symbol.pilot_moved = scan(symbol) > captured + kClearSnr * noise && fall < kWeakened;
  // After a slip, a sidelobe of the pilot is left. It has the right signs, and must not count.
  // A fade differs in that it comes gradually, and is seldom as deep.
  const bool sudden = power < kVanished * symbol.power(loops_.reference.channel);
  const bool vanished = fall < kVanished && (sudden || fall < kSidelobes / code_.size());
  symbol.pilot_lost = symbol.pilot_moved || (vanished && power < kSidelobeSnr * noise);
  if (symbol.pilot_lost) return;
  update_levels(symbol);
  const double error =
      symbol.inner_product(discriminator.errors, symbol.amplitudes(symbol.pilots)).real();
  symbol.pilot_lost =
      std::abs(error) > kOffTime * captured + kOffTimeMargin * std::sqrt(captured * noise);

  const PhaseReference::Decision pilot = loops_.reference.update(symbol);
  // Without a pilot the loops coast, which keeps the time through a fade.
  const double coast_snr = kCoastSnr + symbol.paths() * kCoastSnrPerPath;
  if (std::min(power, pilot.reference_power) > coast_snr * noise) {
    verify_echoes(symbol, pilot.sign);
    update_frequency_loop(pilot, std::min(power, mean_power(symbol)) / noise);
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
  RealPerPath errors{}, shares{}, powers{};  // chips late, times power; by the reference; now
  for (size_t n = 0; n < settings_.antennas; ++n) {
    const double weight = symbol.antennas[n].weight;
    const PerPath amplitudes = symbol.whitener.amplitudes(loops_.reference.channel[n]);
    const PerPath latest = symbol.whitener.amplitudes(symbol.pilots[n]);
    for (size_t i = 0; i < kMostPaths; ++i) {
      if (!symbol.uses(i) || weight == 0) continue;
      std::complex<double> own = sign * outputs[n][i];  // without what the other paths add
      for (size_t j = 0; j < kMostPaths; ++j) {
        if (j == i || !symbol.uses(j)) continue;
        own -= amplitudes[j] * s_curve(symbol.delays[i] - symbol.delays[j], spacing) / slope;
      }
      errors[i] += weight * (own * std::conj(amplitudes[i])).real();
      shares[i] += weight * std::norm(amplitudes[i]), powers[i] += weight * std::norm(latest[i]);
    }
  }
  const double error = std::reduce(errors.begin(), errors.end());
  const double power = symbol.power(loops_.reference.channel), noise = symbol.noise;
  const double late = std::clamp(error / (power + noise), -kMostTimingError, kMostTimingError);
  const auto [timing, both, rate] = loops_.covariance;
  const double variance = timing + noise / (power * slope * slope) + kDiscriminatorFloor;
  const double timing_gain = timing / variance, rate_gain = both / variance;
  loops_.at.fraction -= timing_gain * late * loops_.at.chip_period;
  loops_.at.phase -= timing_gain * late * loops_.at.chip_period * loops_.at.carrier_offset;
  loops_.at.chip_period *= 1 - rate_gain * late / code_.size();
  loops_.covariance = {timing * (1 - timing_gain), both * (1 - timing_gain),
                       rate - rate_gain * both};
  const double total = std::reduce(shares.begin(), shares.end());
  for (size_t i = 0; i < kMostPaths; ++i) errors[i] -= error * (shares[i] / total);
  loops_.paths.update_fingers(powers, errors, noise);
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
