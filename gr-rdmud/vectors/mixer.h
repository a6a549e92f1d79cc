// Moves samples in frequency.
#pragma once

#include "vectors/complex.h"

namespace rdmud {

// Its oscillator runs on from call to call. All calls but the last must take whole ramps.
class Mixer {
 public:
  // Samples that share one exact rotation, and differ by a table.
  static constexpr size_t kRamp = 64;

  // A complex gain that turns by `frequency` radians from each sample to the next.
  Mixer(std::complex<double> first, double frequency);

  // out = oscillator * samples
  void mix(const Sample* samples, size_t count, Sample* out);
  // sum += oscillator * samples
  void add(const Sample* samples, size_t count, Sample* sum);

  struct Oscillator {
    // With the rails in turn, (a + jb) x is (a, a) * x + (-b, b) * (x with its rails swapped).
    alignas(kWidest * sizeof(float)) float cosines[2 * kRamp], sines[2 * kRamp];
    std::complex<double> rotation, step;  // of the next ramp, and from one to the next
  };

 private:
  Oscillator oscillator_;
};

}  // namespace rdmud
