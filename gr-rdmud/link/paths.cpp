#include "link/paths.h"

#include <cmath>

namespace rdmud {
namespace {

// Paths a chip apart hear independent noise, which combining them relies on.
constexpr double kLeastSpacing = 0.85;
// A path this far below the strongest adds 0.2 dB at most.
constexpr double kLeastShare = 0.04;
// The first lists come quickly, and later ones are more sensitive.
constexpr int kFirstLooks = 4, kQuickRevisions = 4, kLaterLooks = 12;

}  // namespace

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

void Paths::move(size_t path, double chips) {
  if (is_free(at(path).delay + chips, path)) at(path).delay += chips;
}

void Paths::look(const Sample* chips, const std::vector<float>& code, double noise) {
  for (int lag = -kLongestEcho; lag <= kLongestEcho; ++lag) {
    const size_t skipped = std::abs(lag);
    const Sample match = despread(chips + (lag > 0) * skipped, code.data() + (lag < 0) * skipped,
                                  code.size() - skipped);
    profile_[lag + kLongestEcho] += std::norm(std::complex<double>(match));
  }
  noise_ += noise;
  if (++looks_ < (revisions_ < kQuickRevisions ? kFirstLooks : kLaterLooks)) return;
  revise(code.size());
  profile_.fill(0);
  noise_ = looks_ = 0;
  revisions_ = std::min(revisions_ + 1, kQuickRevisions);
}

void Paths::revise(size_t length) {
  const Path main = at(strongest());
  const double noise = noise_ / looks_;
  // The pilot's own sidelobes reach about 12 / length.
  const double least = main.power * std::max(kLeastShare, 12.0 / length);
  for (Path& path : *this) {
    const bool faded = path.power < std::min(main.power, 1.5 * noise + least / 2);
    // In a blockage all paths fade together, and all will be wanted again.
    if (faded && main.power > 4 * noise) path = {};
  }
  // Noise alone passes this once in a million.
  const double threshold = noise * (1 + 4.8 / std::sqrt(looks_) + 7.0 / looks_) + least;
  for (Path& path : *this) {
    if (path.used) continue;
    double best = threshold;
    for (int lag = -kLongestEcho; lag <= kLongestEcho; ++lag) {
      const double power = profile_[lag + kLongestEcho] / looks_;
      if (power > best && is_free(main.delay + lag, &path - data())) {
        path = {true, main.delay + lag, best = power, 0};
      }
    }
    // Its neighbours may be the same path again, which shows once it has been centred.
    if (path.used) {
      const int lag = std::lround(path.delay - main.delay) + kLongestEcho;
      for (int near = std::max(lag - 1, 0); near <= std::min(lag + 1, 2 * kLongestEcho); ++near) {
        profile_[near] = 0;
      }
    }
  }
}

}  // namespace rdmud
