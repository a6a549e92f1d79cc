#include "detection/frame_fit.h"

#include <cmath>
#include <numeric>
#include <utility>

namespace rdmud {
namespace {

using Values = FrameFit::Values;

void add_scaled(Values& to, double weight, const Values& from) {
  for (size_t i = 0; i < to.size(); ++i) to[i] += weight * from[i];
}

double dot(const Values& a, const Values& b) {
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0);
}

}  // namespace

FrameFit::FrameFit(const Matrix& z, size_t symbols, const Matrix& gram, std::vector<size_t> columns,
                   size_t rails, double energy, size_t dimensions, size_t usable, size_t subspace)
    : columns_(std::move(columns)),
      rails_(rails),
      energy_(energy),
      dimensions_(dimensions),
      usable_(usable),
      subspace_(subspace),
      inverse_(columns_.size(), Values(columns_.size())),
      estimates_(columns_.size(), Values(symbols)) {
  const size_t count = columns_.size();
  for (size_t j = 0; j < count; ++j) {
    gram_.push_back(gram[j]);
    for (size_t i = 0; i < count; ++i) inverse_[j][i] = gram[j][columns_[i]];
    for (size_t t = 0; t < symbols; ++t) estimates_[j][t] = z[t][columns_[j]];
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

double FrameFit::column_contribution(size_t c) const {
  return dot(estimates_[c], estimates_[c]) / inverse_[c][c];
}

double FrameFit::contribution(size_t j) const {
  double energy = 0;
  for (size_t rail = 0; rail < rails_; ++rail) energy += column_contribution(j * rails_ + rail);
  return energy;
}

size_t FrameFit::weakest() const {
  Values losses(size());
  for (size_t j = 0; j < losses.size(); ++j) losses[j] = contribution(j);
  return std::min_element(losses.begin(), losses.end()) - losses.begin();
}

size_t FrameFit::spare() const {
  const size_t left = usable_ * (dimensions_ - columns_.size());
  return left - std::min(left, columns_.size() * (subspace_ - 1));
}

double FrameFit::variance() const {
  return spare() ? std::max(energy_ - explained_, 0.0) / spare() : NAN;
}

void FrameFit::drop(size_t j) {
  for (size_t rail = 0; rail < rails_; ++rail) drop_column(j * rails_);
}

void FrameFit::drop_column(size_t c) {
  explained_ -= column_contribution(c);
  for (size_t i = 0; i < columns_.size(); ++i) {
    if (i == c) continue;
    const double weight = -inverse_[i][c] / inverse_[c][c];
    add_scaled(estimates_[i], weight, estimates_[c]);
    add_scaled(inverse_[i], weight, inverse_[c]);
    inverse_[i].erase(inverse_[i].begin() + c);
  }
  columns_.erase(columns_.begin() + c);
  gram_.erase(gram_.begin() + c);
  inverse_.erase(inverse_.begin() + c);
  estimates_.erase(estimates_.begin() + c);
}

double evidence(double part, double part_count, double rest, double rest_count) {
  const double mean = (part + rest) / (part_count + rest_count);
  if (!(part > mean * part_count)) return 0;
  return (part_count * std::log(mean * part_count / part) +
          rest_count * std::log(mean * rest_count / rest)) /
         2;
}

double without_overfit(double energy, double variance, size_t subspace) {
  const double gained = std::sqrt(2 * variance) * (std::sqrt(subspace) - 1);
  const double size = std::max(std::sqrt(energy) - gained, 0.0);
  return size * size;
}

}  // namespace rdmud
