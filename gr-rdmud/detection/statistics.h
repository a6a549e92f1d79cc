// The per-user statistics z = P^T y that every detector starts from.
#pragma once

#include "signals/constellation.h"
#include "vectors/matrix.h"

namespace rdmud {

// Scaled so that, without noise, z = gram * (amplitude . b) and gram has a unit diagonal.
// With complex symbols, z and gram are complex. A row of either then has all the real parts,
// padded, and then all the imaginary parts. Those of z are P^T (-j y).
struct Projection {
  // `products` is the Gram matrix as (users, rails, users), or null.
  Projection(size_t dimensions, size_t users, const float* weights, const float* products,
             const float* amplitudes, const float* scales, Constellation constellation);

  size_t padded() const { return projection.stride(); }
  size_t width() const { return constellation.rails() * padded(); }  // of a row of z

  size_t dimensions, users;
  Constellation constellation;
  // The users whose statistics come from one set of products, as they do with DFT rows. It is 2 if
  // column N - n of P is the conjugate of column n, and 4 if column n + N / 2 is also column n with
  // the signs of the `odd` correlators changed. Otherwise all correlators count as `even`.
  size_t symmetry;
  std::vector<uint32_t> even, odd;
  Matrix projection;  // P: (dimensions, users)
  Matrix gram;        // (users, width); empty for detectors that cancel nothing
  Matrix amplitude;   // one row: the signed gain of each user as z sees it
  Matrix scale;       // one row: what a gain of 1 becomes in z
};

// project() is fastest on whole tiles of this many symbols.
constexpr size_t kProjectionTile = 12;

// Writes z for symbols first .. first + count into rows of `z`. Padding becomes NaN, which is how
// the detectors mark a user that cannot be picked: NaN survives cancellation and wins no
// comparison.
void project(const Projection& statistics, const BankOutputs& y, size_t first, size_t count,
             Matrix& z);

inline int8_t sign(double value) { return (value > 0) - (value < 0); }

}  // namespace rdmud
