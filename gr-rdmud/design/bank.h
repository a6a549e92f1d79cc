// The correlator bank: 2M real filters on each symbol's chips, in phase or on both rails.
#pragma once

#include <complex>

#include "vectors/matrix.h"

namespace rdmud {

struct Bank {
  // `taps` is (count, length), in the order of BankOutputs::series.
  Bank(const float* taps, size_t count, size_t length, bool quadrature);

  // The filters on one real series of chips.
  struct Pass {
    std::vector<size_t> outputs;  // each one's series; in the third pass, this one and the next
    Matrix filters;               // padded to whole tiles
  };

  size_t count, length;
  // One on the in-phase rail I. On both rails there are three, on I, Q and I + Q, because a complex
  // product takes three real ones. Filters of zeros, as a real matrix has, are left out.
  std::vector<Pass> passes;
};

// Reads y.symbols * bank.length chips.
void correlate(const Bank& bank, const std::complex<float>* chips, const BankOutputs& y);

}  // namespace rdmud
