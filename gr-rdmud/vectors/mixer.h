// Moves samples in frequency.
#pragma once

#include "vectors/complex.h"

namespace rdmud {

// A complex gain that turns by `frequency` radians from each sample to the next.
struct Oscillator {
  std::complex<double> first;
  double frequency;
};

// out = oscillator * samples
void mix(const Oscillator& oscillator, const Sample* samples, size_t count, Sample* out);
// sum += oscillator * samples
void add_mixed(const Oscillator& oscillator, const Sample* samples, size_t count, Sample* sum);

}  // namespace rdmud
