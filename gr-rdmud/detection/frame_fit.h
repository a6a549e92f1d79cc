// A least-squares fit of one frame to a set of users, from which users can be dropped.
//
// A user is one real column or, with complex symbols or an unknown phase, two: its complex column,
// and j times that. Those two rails stay orthogonal and of one length whoever else is fitted.
#pragma once

#include <complex>

#include "vectors/matrix.h"

namespace rdmud {

class FrameFit {
 public:
  using Values = std::vector<double>;

  // `z` has a row for each of the frame's symbols, and `gram` one for each of the `columns`, which
  // must be independent; it must outlast the fit. `energy` is that of the whitened frame, in
  // `dimensions` real numbers for each of its `usable` symbols. `subspace` is as in a FrameRule.
  FrameFit(const Matrix& z, size_t symbols, const Matrix& gram, std::vector<size_t> columns,
           size_t rails, double energy, size_t dimensions, size_t usable, size_t subspace);

  size_t size() const { return columns_.size() / rails_; }
  // For member j: who it is, the estimates of amplitude times symbol, and their noise gain.
  size_t user(size_t j) const { return columns_[j * rails_] / rails_; }
  const Values& estimates(size_t j, size_t rail = 0) const { return estimates_[j * rails_ + rail]; }
  double noise_gain(size_t j) const { return inverse_[j * rails_][j * rails_]; }
  // With two rails: what a gain of 1 from member i adds to member j's matched filter.
  std::complex<float> overlap(size_t j, size_t i) const {
    return {gram_[2 * j][columns_[2 * i]], gram_[2 * j + 1][columns_[2 * i]]};
  }
  // The energy that the fit would lose without member j.
  double contribution(size_t j) const;
  size_t weakest() const;
  void drop(size_t j);

  size_t usable() const { return usable_; }
  // Without noise, rounding and a radio's distortion would pass for users. Those with less energy
  // than this are not believed.
  double least_energy() const { return kLeastShare * energy_; }
  // The real numbers that the fit leaves to show the noise, and their variance; NaN if none.
  size_t spare() const;
  double variance() const;

  static constexpr double kLeastShare = 1e-4;  // 40 dB below the frame

 private:
  double column_contribution(size_t c) const;
  void drop_column(size_t c);

  std::vector<size_t> columns_;
  size_t rails_;
  double energy_;
  size_t dimensions_, usable_, subspace_;
  std::vector<const float*> gram_;
  std::vector<Values> inverse_, estimates_;
  double explained_ = 0;
};

// The log-likelihood ratio for `part`, a sum of so many squares, having a greater variance than the
// `rest`. Noise alone exceeds a value v with a chance of about exp(-v) / sqrt(4 pi v).
double evidence(double part, double part_count, double rest, double rest_count);

// The `energy` along a column, less what noise of this variance gains from the column's being the
// best in a subspace. The greatest singular value of noise grows with the root of its dimensions.
double without_overfit(double energy, double variance, size_t subspace);

}  // namespace rdmud
