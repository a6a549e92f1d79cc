// A least-squares fit of one frame to a set of users, from which users can be dropped.
#pragma once

#include "detection/statistics.h"

namespace rdmud {

class FrameFit {
 public:
  // `z` has a row for each of the frame's symbols. The users' columns must be independent.
  FrameFit(const Statistics& statistics, const Rows& z, size_t symbols, std::vector<size_t> users);

  const std::vector<size_t>& users() const { return users_; }
  // For member j of users(): the estimates of amplitude times symbol, and their noise gain.
  const std::vector<double>& estimates(size_t j) const { return estimates_[j]; }
  double noise_gain(size_t j) const { return inverse_[j][j]; }

  double explained() const { return explained_; }
  // The energy that the fit would lose without member j.
  double contribution(size_t j) const;
  size_t weakest() const;
  void drop(size_t j);

 private:
  std::vector<size_t> users_;
  std::vector<std::vector<double>> inverse_, estimates_;
  double explained_ = 0;
};

}  // namespace rdmud
