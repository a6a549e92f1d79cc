// The points that a user's symbols stand for, and the decisions among them.
#pragma once

#include <complex>
#include <cstdint>
#include <vector>

namespace rdmud {

constexpr size_t kMostPoints = 64;  // the greatest power of two whose symbols fit an int8

// A point's index, which is its bits. BPSK's symbols are +1 and -1, and the others' 1, 2, 3, ...
constexpr size_t label_of(int8_t symbol) { return symbol < 0 ? 1 : symbol - 1; }

class Constellation {
 public:
  // A power of two of them, with a mean energy of 1. Exactly +1 and -1 are BPSK.
  explicit Constellation(const std::vector<std::complex<double>>& points = {1, -1});

  size_t size() const { return points_.size(); }
  size_t bits() const { return __builtin_ctzll(size()); }
  // The real numbers in a symbol: 1 for BPSK, and 2 for any other.
  size_t rails() const { return rails_; }
  bool has_one_energy() const;
  int8_t symbol(size_t label) const { return rails_ == 1 && label ? -1 : label + 1; }
  std::complex<float> point(size_t label) const { return points_[label]; }
  float energy(size_t label) const { return 1 + 2 * half_excess_[label]; }

  // Of the point that, times the signed `amplitude`, is nearest to `value`.
  size_t nearest(std::complex<float> value, float amplitude) const {
    if (amplitude < 0) value = -value, amplitude = -amplitude;
    size_t best = 0;
    float most = closeness(value, amplitude, 0);
    for (size_t label = 1; label < size(); ++label) {
      const float own = closeness(value, amplitude, label);
      best = own > most ? label : best, most = own > most ? own : most;
    }
    return best;
  }

  // In the next two, `value` is a point times `amplitude`, which is not negative, and noise with a
  // variance of 1 / `precision` on each rail.

  // Writes log P(0) / P(1) for each bit, the most significant first.
  void bit_ratios(std::complex<float> value, double amplitude, double precision,
                  double* ratios) const;
  // The mean of the points, each weighted by its likelihood.
  std::complex<double> expected(std::complex<float> value, double amplitude,
                                double precision) const;

 private:
  // Minus the squared distance over twice the amplitude, but for a term that all points share.
  float closeness(std::complex<float> value, float amplitude, size_t label) const {
    return value.real() * points_[label].real() + value.imag() * points_[label].imag() -
           amplitude * half_excess_[label];
  }

  std::vector<std::complex<float>> points_;
  // Of each point's energy over 1. So PSK's decisions do not depend on the amplitude at all.
  std::vector<float> half_excess_;
  size_t rails_;
};

}  // namespace rdmud
