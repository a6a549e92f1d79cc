#include "reception/paths.h"

#include <cmath>

namespace rdmud {
namespace {

constexpr double kRollOff = 0.35, kPulseReach = 4;  // chips, beyond which paths do not overlap
constexpr double kLeastSpacing = 0.45;              // chips
constexpr double kLeastShare = 0.02;                // of the power: a weaker path adds 0.1 dB
// The first lists come quickly, and later ones are more sensitive.
constexpr int kFirstLooks = 4, kQuickRevisions = 4, kLaterLooks = 8;
// Random signs pass a trial about once in 30,000.
constexpr int kTrialSymbols = 24;
constexpr double kLeastAgreement = 0.78;
// A path's power has a long memory, so that the path outlasts its own fades.
constexpr double kPowerGain = 1.0 / 256, kDelayGain = 1.0 / 32;

}  // namespace

double power_of(const PerPath& values) {
  double power = 0;
  for (const auto& value : values) power += std::norm(value);
  return power;
}

double raised_cosine(double time) {
  if (std::abs(time) > kPulseReach) return 0;
  const double t = M_PI * (time + 1e-9), u = 2 * kRollOff * t / M_PI;  // off the singularities
  return std::sin(t) / t * std::cos(kRollOff * t) / (1 - u * u);
}

PerPath Separation::parts(const PerPath& heard) const {
  PerPath parts{};
  for (size_t i = 0; i < size_; ++i) {
    for (size_t j = 0; j <= i; ++j) parts[i] += double{rows_[i][j]} * heard[j];
  }
  return parts;
}

PerPath Separation::amplitudes(const PerPath& parts) const {
  PerPath amplitudes{};
  for (size_t i = 0; i < size_; ++i) {
    for (size_t j = 0; j <= i; ++j) amplitudes[j] += double{rows_[i][j]} * parts[i];
  }
  return amplitudes;
}

Paths::Paths(bool wary) : wary_(wary) {
  front().used = true;
  separate();
}

// Gram-Schmidt on the paths' pulses.
void Paths::separate() {
  separation_ = {};
  for (size_t i = 0; i < size(); ++i) {
    if (!at(i).used) continue;
    PerPath overlaps{};
    for (size_t j = 0; j < i; ++j) {
      // A little less than the truth, which keeps a crowd of paths from being singular.
      if (at(j).used) overlaps[j] = 0.99 * raised_cosine(at(i).delay - at(j).delay);
    }
    const PerPath known = separation_.parts(overlaps), shares = separation_.amplitudes(known);
    const double scale = 1 / std::sqrt(std::max(1 - power_of(known), 0.01));
    for (size_t j = 0; j < i; ++j) separation_.rows_[i][j] = -scale * shares[j].real();
    separation_.rows_[i][i] = scale;
    separation_.size_ = i + 1;
  }
}

size_t Paths::strongest() const {
  const auto weaker = [](const Path& a, const Path& b) {
    return std::pair(a.used, a.power) < std::pair(b.used, b.power);
  };
  return std::max_element(begin(), end(), weaker) - begin();
}

bool Paths::is_free(double delay, size_t except) const {
  for (size_t i = 0; i < size(); ++i) {
    const Path& path = at(i);
    if (i != except && path.used && std::abs(path.delay - delay) < kLeastSpacing) return false;
  }
  return std::abs(delay) <= kLongestDelay;
}

void Paths::update(const PerPath& amplitudes, const std::array<double, kMostPaths>& pulls,
                   double noise) {
  for (size_t i = 0; i < separation_.size_; ++i) {
    Path& path = at(i);
    if (!path.used) continue;
    double variance = 0;  // of its amplitude, over the noise
    for (const auto& row : separation_.rows_) variance += row[i] * row[i];
    const double power = std::norm(amplitudes[i]);
    path.power += std::max(kPowerGain, 1 / ++path.age) * (power / variance - path.power);
    const double late = std::clamp(pulls[i] / (std::max(path.power, power) + noise), -0.5, 0.5);
    const double delay = path.delay - std::max(kDelayGain, 1 / (path.age + 1)) * late;
    if (is_free(delay, i)) path.delay = delay;
  }
  if (separation_.size_ > 1) separate();
}

double Paths::look(const std::array<const Sample*, 2>& chips, const std::vector<Sample>& code,
                   const PerPath& parts, double noise) {
  const double first = at(strongest()).delay - kLongestEcho;
  double most = 0;
  for (int lag = 0; lag < kLags; ++lag) {
    PerPath overlaps{};
    for (size_t i = 0; i < separation_.size_; ++i) {
      if (at(i).used) overlaps[i] = raised_cosine(first + lag / 2.0 - at(i).delay);
    }
    const PerPath known = separation_.parts(overlaps);
    const double fresh = 1 - power_of(known);  // the share of a pulse there that no path hears
    if (fresh < 0.15) continue;
    const int shift = lag / 2 - kLongestEcho;
    std::complex<double> match =
        rail_products(chips[lag % 2] + std::max(shift, 0), &code[std::max(-shift, 0)],
                      code.size() - std::abs(shift));
    for (size_t i = 0; i < separation_.size_; ++i) match -= known[i] * parts[i];
    missed_[lag] += std::norm(match) / fresh;
    most = std::max(most, std::norm(match) / fresh);
  }
  heard_ += power_of(parts), noise_ += noise;
  ++looks_;
  return most;
}

void Paths::add(double delay, double power) {
  const auto spare = std::find_if(begin(), end(), [](const Path& path) { return !path.used; });
  if (spare == end() || !is_free(delay, kMostPaths)) return;
  *spare = {true, delay, power, 0};
  separate();
}

void Paths::end_trials() {
  for (; !trials.empty() && trials.front().symbols > kTrialSymbols; trials.erase(trials.begin())) {
    const Trial& trial = trials.front();
    if (trial.power > 0 && trial.agreement > kLeastAgreement * trial.power) {
      add(trial.delay, trial.power / trial.symbols);
    }
  }
}

void Paths::revise(size_t length) {
  end_trials();
  if (looks_ < (revisions_ < kQuickRevisions ? kFirstLooks : kLaterLooks)) return;
  const Path main = at(strongest());
  const double noise = noise_ / looks_;
  // The pilot's own sidelobes reach about 12 / length.
  const double share = std::max(kLeastShare, 12.0 / length);
  // One at a time: of two paths in one place, each makes the other look needless.
  Path* weakest = &at(strongest());
  for (Path& path : *this) {
    if (path.used && path.power < weakest->power) weakest = &path;
  }
  if (weakest->power < std::min(main.power / 2, 1.5 * noise + share * main.power / 2))
    *weakest = {};

  // Noise alone passes this once in a million.
  const double least = noise * (looks_ + 4.8 * std::sqrt(looks_) + 7) + share * heard_;
  for (size_t added = 0; added < kMostPaths / 2; ++added) {
    const int lag = std::max_element(missed_.begin(), missed_.end()) - missed_.begin();
    const double delay = main.delay - kLongestEcho + lag / 2.0;
    if (!(missed_[lag] > least)) break;
    const auto near = [delay](const Trial& trial) { return std::abs(trial.delay - delay) < 1.6; };
    if (!wary_) {
      add(delay, missed_[lag] / looks_);
    } else if (is_free(delay, kMostPaths) && std::none_of(trials.begin(), trials.end(), near)) {
      trials.push_back({delay});
    }
    // Its neighbours may be the same path again, which the next looks will show.
    std::fill(&missed_[std::max(lag - 3, 0)], &missed_[std::min(lag + 3, kLags - 1)] + 1, 0);
  }
  separate();
  missed_.fill(0);
  heard_ = noise_ = looks_ = 0;
  revisions_ = std::min(revisions_ + 1, kQuickRevisions);
}

}  // namespace rdmud
