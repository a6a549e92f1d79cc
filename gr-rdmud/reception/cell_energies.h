// The detector in the search for users without a pilot: each user's energy at each delay.
#pragma once

#include "vectors/complex.h"

namespace rdmud {

// `outputs` is (correlators, symbols, stride), of which the first `delays` in each row count.
// A row is read up to the next multiple of kWidest.
// `columns` is (users, correlators): a user's a_n. Writes the sum over the symbols of |a_n^H y|^2
// to `energies`, (users, delays). That is a_n^H R a_n for the outputs' covariance R, so the work
// for each symbol does not grow with the users.
void cell_energies(const Sample* outputs, size_t correlators, size_t symbols, size_t stride,
                   size_t delays, const Sample* columns, size_t users, float* energies);

}  // namespace rdmud
