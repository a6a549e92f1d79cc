#include "detection/frame_fit.h"

#include <numeric>
#include <utility>

namespace rdmud {
namespace {

using Values = std::vector<double>;

void add_scaled(Values& to, double weight, const Values& from) {
  for (size_t i = 0; i < to.size(); ++i) to[i] += weight * from[i];
}

double dot(const Values& a, const Values& b) {
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0);
}

}  // namespace

FrameFit::FrameFit(const Statistics& statistics, const Rows& z, size_t symbols,
                   std::vector<size_t> users)
    : users_(std::move(users)),
      inverse_(users_.size(), Values(users_.size())),
      estimates_(users_.size(), Values(symbols)) {
  const size_t count = users_.size();
  for (size_t j = 0; j < count; ++j) {
    for (size_t i = 0; i < count; ++i) inverse_[j][i] = statistics.gram[users_[j]][users_[i]];
    for (size_t t = 0; t < symbols; ++t) estimates_[j][t] = z[t][users_[j]];
  }
  // Gauss-Jordan elimination in place. A Gram matrix needs no pivoting.
  for (size_t j = 0; j < count; ++j) {
    const double pivot = inverse_[j][j];
    explained_ += dot(estimates_[j], estimates_[j]) / pivot;
    inverse_[j][j] = 1;
    for (double& value : inverse_[j]) value /= pivot;
    for (double& value : estimates_[j]) value /= pivot;
    for (size_t i = 0; i < count; ++i) {
      if (i == j) continue;
      const double weight = -std::exchange(inverse_[i][j], 0.0);
      add_scaled(inverse_[i], weight, inverse_[j]);
      add_scaled(estimates_[i], weight, estimates_[j]);
    }
  }
}

double FrameFit::contribution(size_t j) const {
  return dot(estimates_[j], estimates_[j]) / inverse_[j][j];
}

size_t FrameFit::weakest() const {
  Values losses(users_.size());
  for (size_t j = 0; j < losses.size(); ++j) losses[j] = contribution(j);
  return std::min_element(losses.begin(), losses.end()) - losses.begin();
}

void FrameFit::drop(size_t j) {
  explained_ -= contribution(j);
  for (size_t i = 0; i < users_.size(); ++i) {
    if (i == j) continue;
    const double weight = -inverse_[i][j] / inverse_[j][j];
    add_scaled(estimates_[i], weight, estimates_[j]);
    add_scaled(inverse_[i], weight, inverse_[j]);
    inverse_[i].erase(inverse_[i].begin() + j);
  }
  users_.erase(users_.begin() + j);
  inverse_.erase(inverse_.begin() + j);
  estimates_.erase(estimates_.begin() + j);
}

}  // namespace rdmud
