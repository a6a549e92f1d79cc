// The search for a pilot: one code's energy at every delay, on many carriers.
#pragma once

#include "vectors/complex.h"

namespace rdmud {

constexpr size_t kLargestRadix = 11;  // the largest prime factor of a size, as in SciPy's fast ones

// `spectra` is (count, size). On carrier r, each is multiplied by the `size` values of `replica`
// from r on, and transformed back, unscaled. Writes the sum of their energies at the first `delays`
// to `energies`, (delays, carriers).
void pilot_cells(const Sample* spectra, size_t count, size_t size, const Sample* replica,
                 size_t carriers, size_t delays, float* energies);

}  // namespace rdmud
