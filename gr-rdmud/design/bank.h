// The correlator bank: 2M real filters on the in-phase part of each symbol's chips.
#pragma once

#include <complex>

#include "vectors/rows.h"

namespace rdmud {

struct Bank {
  // `taps` is (count, length), in the order of Outputs::series.
  Bank(const float* taps, size_t count, size_t length);

  size_t count, length;
  std::vector<size_t> live;    // the filters with a tap that is not zero,
  std::vector<size_t> silent;  // and the rest: half of them, when the matrix is real
  Rows filters;                // the live ones, padded to whole tiles
};

// Reads y.symbols * bank.length chips.
void correlate(const Bank& bank, const std::complex<float>* chips, const Outputs& y);

}  // namespace rdmud
