// The correlator bank: 2M real filters on each symbol's chips, in phase or on both rails.
#pragma once

#include <complex>

#include "vectors/rows.h"

namespace rdmud {

struct Bank {
  // `taps` is (count, length), in the order of Outputs::series.
  Bank(const float* taps, size_t count, size_t length, bool quadrature);

  size_t count, length;
  bool quadrature;             // the filters are M complex ones, and the chips are complex too
  std::vector<size_t> live;    // the filters with a tap that is not zero,
  std::vector<size_t> silent;  // and the rest: half of them, when the matrix is real
  Rows filters;                // the live ones, padded to whole tiles
};

// Reads y.symbols * bank.length chips.
void correlate(const Bank& bank, const std::complex<float>* chips, const Outputs& y);

}  // namespace rdmud
