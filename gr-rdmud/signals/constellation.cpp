#include "signals/constellation.h"

#include <algorithm>
#include <cmath>

namespace rdmud {
namespace {

constexpr double kSameEnergy = 1e-5;  // points given in single precision differ by less
constexpr double kNegligible = -17;   // the log of a likelihood that a float cannot add to 1

double likelihood(double logarithm) {
  return logarithm < kNegligible ? 0 : std::exp(static_cast<float>(logarithm));
}

}  // namespace

Constellation::Constellation(const std::vector<std::complex<double>>& points)
    : points_(points.begin(), points.end()),
      rails_(points == std::vector<std::complex<double>>{1, -1} ? 1 : 2) {
  for (const auto& point : points) {
    const double excess = std::norm(point) - 1;
    half_excess_.push_back(std::abs(excess) < kSameEnergy ? 0 : excess / 2);
  }
}

bool Constellation::has_one_energy() const {
  return std::all_of(half_excess_.begin(), half_excess_.end(), [](float e) { return e == 0; });
}

void Constellation::bit_ratios(std::complex<float> value, double amplitude, double precision,
                               double* ratios) const {
  double logarithms[kMostPoints];
  for (size_t label = 0; label < size(); ++label) {
    logarithms[label] = amplitude * precision * closeness(value, amplitude, label);
  }
  for (size_t bit = bits(); bit-- > 0; ++ratios) {
    double most[2] = {-INFINITY, -INFINITY}, sums[2] = {};
    for (size_t label = 0; label < size(); ++label) {
      most[label >> bit & 1] = std::max(most[label >> bit & 1], logarithms[label]);
    }
    for (size_t label = 0; label < size(); ++label) {
      sums[label >> bit & 1] += likelihood(logarithms[label] - most[label >> bit & 1]);
    }
    *ratios = most[0] - most[1] + std::log(sums[0] / sums[1]);
  }
}

std::complex<double> Constellation::expected(std::complex<float> value, double amplitude,
                                             double precision) const {
  const float most = closeness(value, amplitude, nearest(value, amplitude));
  std::complex<double> sum;
  double total = 0;
  for (size_t label = 0; label < size(); ++label) {
    const double below = std::min(closeness(value, amplitude, label) - most, 0.0f);
    const double weight = likelihood(amplitude * precision * below);
    sum += weight * std::complex<double>(points_[label]), total += weight;
  }
  return total > 0 ? sum / total : std::complex<double>(points_[nearest(value, amplitude)]);
}

}  // namespace rdmud
