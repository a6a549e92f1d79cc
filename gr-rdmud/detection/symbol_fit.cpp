#include "detection/symbol_fit.h"

#include <numeric>

#include "detection/statistics.h"

namespace rdmud {

SupportFit::SupportFit(const SymbolFit& fit, size_t most)
    : fit_(fit),
      most_(most),
      y_(fit.dimensions),
      factor_(most * most),
      forward_(most),
      solution_(most) {}

void SupportFit::start(const BankOutputs& y, size_t symbol) {
  support_.clear();
  for (size_t i = 0; i < y_.size(); ++i) y_[i] = y.series[i][symbol * y.stride];
}

std::complex<double> SupportFit::product(size_t user, const double* values) const {
  const std::complex<double>* left = &fit_.left[user * fit_.dimensions];
  return std::inner_product(left, left + fit_.dimensions, values, std::complex<double>());
}

void SupportFit::add(size_t user) {
  const size_t k = support_.size();
  std::complex<double>* row = &factor_[k * most_];
  const double energy = product(user, &fit_.columns[user * fit_.dimensions]).real();
  double pivot = energy + fit_.ridge[user];
  std::complex<double> rest = product(user, y_.data());
  for (size_t j = 0; j < k; ++j) {
    std::complex<double> entry = product(user, &fit_.columns[support_[j] * fit_.dimensions]);
    for (size_t i = 0; i < j; ++i) entry -= row[i] * std::conj(factor_[j * most_ + i]);
    row[j] = entry / factor_[j * most_ + j].real();
    pivot -= std::norm(row[j]);
    rest -= row[j] * forward_[j];
  }
  // Rounding can take the pivot of a dependent column below zero.
  row[k] = std::sqrt(std::max(pivot, 1e-12 * energy));
  forward_[k] = rest / row[k].real();
  support_.push_back(user);
}

void SupportFit::decide(const float* gain, int8_t* decisions) {
  for (size_t k = support_.size(); k-- > 0;) {
    std::complex<double> rest = forward_[k];
    for (size_t j = k + 1; j < support_.size(); ++j) {
      rest -= std::conj(factor_[j * most_ + k]) * solution_[j];
    }
    solution_[k] = rest / factor_[k * most_ + k].real();
    decisions[support_[k]] = sign(gain[support_[k]] * solution_[k].real());
  }
}

}  // namespace rdmud
