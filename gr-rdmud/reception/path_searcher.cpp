#include "reception/path_searcher.h"

#include "reception/loop_settings.h"

namespace rdmud {
namespace {

constexpr double kRollOff = 0.35;
constexpr double kLoading = 0.01;       // of a pulse's energy: close paths are never singular
constexpr double kLeastSpacing = 0.45;  // chips, so that paths half a chip apart both fit
constexpr double kPeakWidth = 1.6;      // chips to each side of a peak that may be the same path
constexpr double kLeastUnseen = 0.15;   // of a pulse's energy; less is mostly a finger's own error
constexpr double kLeastShare = 0.02;    // of the power: a weaker path adds 0.1 dB
constexpr double kLeastPathSnr = 0.5;   // beyond the 1 for each antenna that a gone path shows
// The first assignments come quickly, and later ones are more sensitive.
constexpr int kFirstScans = 4, kQuickAssignments = 4, kLaterScans = 8;
// Random signs stay this coherent for this many symbols about once in 30,000.
constexpr double kLeastCoherence = 0.78;
constexpr int kCandidateSymbols = 24;

// In units of the noise, what a sum of so many scans of it exceeds once in a million.
double false_alarm_level(int scans) { return scans + 4.8 * std::sqrt(scans) + 7; }

}  // namespace

double power_of(const PerPath& values) {
  double power = 0;
  for (const auto& value : values) power += std::norm(value);
  return power;
}

std::complex<double> inner_product(const PerPath& a, const PerPath& b) {
  std::complex<double> sum;
  for (size_t i = 0; i < kMostPaths; ++i) sum += a[i] * std::conj(b[i]);
  return sum;
}

double raised_cosine(double time) {
  if (std::abs(time) > kPulseReach) return 0;
  const double t = M_PI * (time + 1e-9), u = 2 * kRollOff * t / M_PI;  // off the singularities
  return std::sin(t) / t * std::cos(kRollOff * t) / (1 - u * u);
}

PerPath Whitener::whiten(const PerPath& correlations) const {
  PerPath whitened{};
  for (size_t i = 0; i < size; ++i) {
    for (size_t j = 0; j <= i; ++j) whitened[i] += double{rows[i][j]} * correlations[j];
  }
  return whitened;
}

PerPath Whitener::amplitudes(const PerPath& whitened) const {
  PerPath amplitudes{};
  for (size_t i = 0; i < size; ++i) {
    for (size_t j = 0; j <= i; ++j) amplitudes[j] += double{rows[i][j]} * whitened[i];
  }
  return amplitudes;
}

PathSearcher::PathSearcher(size_t antennas, bool verify_echoes)
    : antennas_(antennas), verify_echoes_(verify_echoes) {
  add(0, 0);
}

// Gram-Schmidt on the paths' pulses.
void PathSearcher::update_whitener() {
  whitener_ = {};
  for (size_t i = 0; i < size(); ++i) {
    if (!at(i).used) continue;
    PerPath overlaps{};
    for (size_t j = 0; j < i; ++j) {
      if (at(j).used) overlaps[j] = (1 - kLoading) * raised_cosine(at(i).delay - at(j).delay);
    }
    const PerPath seen = whitener_.whiten(overlaps), shares = whitener_.amplitudes(seen);
    const double scale = 1 / std::sqrt(std::max(1 - power_of(seen), kLoading));
    for (size_t j = 0; j < i; ++j) whitener_.rows[i][j] = -scale * shares[j].real();
    whitener_.rows[i][i] = scale;
    whitener_.size = i + 1;
  }
}

size_t PathSearcher::strongest() const {
  const auto weaker = [](const Path& a, const Path& b) {
    return std::pair(a.used, a.power) < std::pair(b.used, b.power);
  };
  return std::max_element(begin(), end(), weaker) - begin();
}

bool PathSearcher::is_free(double delay, size_t except) const {
  for (size_t i = 0; i < size(); ++i) {
    if (i != except && at(i).used && std::abs(at(i).delay - delay) < kLeastSpacing) return false;
  }
  return std::abs(delay) <= kLongestDelay;
}

void PathSearcher::update_fingers(const RealPerPath& powers, const RealPerPath& errors,
                                  double noise) {
  for (size_t i = 0; i < whitener_.size; ++i) {
    Path& path = at(i);
    if (!path.used) continue;
    double variance = 0;  // of its amplitude, over the noise
    for (const auto& row : whitener_.rows) variance += row[i] * row[i];
    const double power = powers[i];
    path.power += std::max(kPowerGain, 1 / ++path.age) * (power / variance - path.power);
    const double late = errors[i] / (std::max(path.power, power) + noise);
    const double gain = std::max(kDelayGain, 1 / (path.age + 1));
    const double delay = path.delay - gain * std::clamp(late, -kMostDelayError, kMostDelayError);
    if (is_free(delay, i)) path.delay = delay;
  }
  if (whitener_.size > 1) update_whitener();
}

void PathSearcher::scan(const std::array<const Sample*, 2>& chips, const std::vector<Sample>& code,
                        const PerPath& pilots, double weight, Profile& missed) const {
  const double first = at(strongest()).delay - kLongestEcho;
  for (int lag = 0; lag < kLags; ++lag) {
    PerPath overlaps{};
    for (size_t i = 0; i < whitener_.size; ++i) {
      if (at(i).used) overlaps[i] = raised_cosine(first + lag / 2.0 - at(i).delay);
    }
    const PerPath seen = whitener_.whiten(overlaps);
    const double unseen = 1 - power_of(seen);  // the share of a pulse there that no finger gets
    if (unseen < kLeastUnseen) continue;
    const int shift = lag / 2 - kLongestEcho;
    std::complex<double> rest =
        dot_rails(chips[lag % 2] + std::max(shift, 0), &code[std::max(-shift, 0)],
                  code.size() - std::abs(shift));
    for (size_t i = 0; i < whitener_.size; ++i) rest -= seen[i] * pilots[i];
    missed[lag] += weight * std::norm(rest) / unseen;
  }
}

void PathSearcher::add_scan(const Profile& missed, double captured, double noise) {
  for (int lag = 0; lag < kLags; ++lag) profile_[lag] += missed[lag];
  captured_ += captured, noise_ += noise;
  ++scans_;
}

void PathSearcher::add(double delay, double power) {
  const auto spare = std::find_if(begin(), end(), [](const Path& path) { return !path.used; });
  if (spare == end() || !is_free(delay)) return;
  *spare = {true, delay, power, 0};
  update_whitener();
}

void PathSearcher::assign_fingers(size_t length) {
  while (!candidates.empty() && candidates.front().symbols > kCandidateSymbols) {
    const CandidatePath& oldest = candidates.front();
    if (oldest.power > 0 && oldest.coherent_power > kLeastCoherence * oldest.power) {
      add(oldest.delay, oldest.power / oldest.symbols);
    }
    candidates.erase(candidates.begin());
  }
  if (scans_ < (assignments_ < kQuickAssignments ? kFirstScans : kLaterScans)) return;
  const Path main = at(strongest());
  const double noise = noise_ / scans_, share = std::max(kLeastShare, kSidelobes / length);
  // One is dropped at a time: of two paths in one place, each makes the other seem needless.
  Path* weakest = &at(strongest());
  for (Path& path : *this) {
    if (path.used && path.power < weakest->power) weakest = &path;
  }
  const double least_kept =
      (antennas_ + kLeastPathSnr) * noise + share * main.power / 2;  // half: hysteresis
  if (weakest->power < std::min(main.power / 2, least_kept)) *weakest = {};

  const double least_added = noise * false_alarm_level(scans_ * antennas_) + share * captured_;
  for (size_t added = 0; added < kMostPaths / 2; ++added) {
    const int lag = std::max_element(profile_.begin(), profile_.end()) - profile_.begin();
    const double delay = main.delay - kLongestEcho + lag / 2.0;
    if (!(profile_[lag] > least_added)) break;
    const auto near = [=](const auto& other) { return std::abs(other.delay - delay) < kPeakWidth; };
    if (!verify_echoes_) {
      add(delay, profile_[lag] / scans_);
    } else if (is_free(delay) && std::none_of(candidates.begin(), candidates.end(), near)) {
      candidates.push_back({delay, std::vector<std::complex<double>>(antennas_)});
    }
    const int width = 2 * kPeakWidth;  // later scans will show whether it hides another path
    for (int k = std::max(lag - width, 0); k <= lag + width && k < kLags; ++k) profile_[k] = 0;
  }
  update_whitener();
  profile_.fill(0);
  captured_ = noise_ = scans_ = 0;
  assignments_ = std::min(assignments_ + 1, kQuickAssignments);
}

}  // namespace rdmud
