// Least-squares and MMSE symbol decisions on a known set of users.
#pragma once

#include <complex>

#include "detection/statistics.h"

namespace rdmud {

// On a support I, the gains times symbols are estimated as
//   x = (left_I columns_I^T + diag(ridge_I))^-1 left_I y,
// where y is the 2M real outputs. The bracket must be Hermitian.
struct SymbolFit {
  size_t dimensions;
  std::vector<std::complex<double>> left;  // (users, dimensions)
  std::vector<double> columns;             // (users, dimensions)
  std::vector<double> ridge;               // (users)
};

// Solves that system for one symbol while its support grows, one Cholesky row for each user.
class SupportFit {
 public:
  SupportFit(const SymbolFit& fit, size_t most);

  void start(const BankOutputs& y, size_t symbol);
  void add(size_t user);
  // For each user of the support, decides the point that is nearest to x_n over the user's gain.
  void decide(const Projection& statistics, int8_t* decisions);
  const std::vector<size_t>& support() const { return support_; }

 private:
  std::complex<double> product(size_t user, const double* values) const;

  const SymbolFit& fit_;
  size_t most_;
  std::vector<double> y_;
  std::vector<size_t> support_;
  std::vector<std::complex<double>> factor_, forward_, solution_;
};

}  // namespace rdmud
