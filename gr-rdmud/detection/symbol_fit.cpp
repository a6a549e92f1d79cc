#include "detection/symbol_fit.h"

#include <numeric>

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

void SupportFit::decide(const Projection& statistics, int8_t* decisions) {
  const Constellation& constellation = statistics.constellation;
  for (size_t k = support_.size(); k-- > 0;) {
    std::complex<double> rest = forward_[k];
    for (size_t j = k + 1; j < support_.size(); ++j) {
      rest -= std::conj(factor_[j * most_ + k]) * solution_[j];
    }
    solution_[k] = rest / factor_[k * most_ + k].real();
    const size_t user = support_[k];
    const float amplitude = statistics.amplitude[0][user];
    if (constellation.rails() == 1 || solution_[k] == 0.0) {
      decisions[user] = sign(amplitude * solution_[k].real());
    } else {
      const std::complex<float> value(solution_[k] * double{statistics.scale[0][user]});
      decisions[user] = constellation.symbol(constellation.nearest(value, amplitude));
    }
  }
}

}  // namespace rdmud
