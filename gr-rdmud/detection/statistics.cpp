#include "detection/statistics.h"

#include <cmath>

#define HWY_TARGET_INCLUDE "detection/statistics.cpp"
#include "vectors/simd.h"

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {

// The sums of a tile, which then fill the registers.
constexpr size_t kSums = HWY_MAX_BYTES >= 64 || HWY_ARCH_ARM ? 24 : 12;

// For kSymbols symbols, and kVectors vectors of users.
template <size_t kSymbols, size_t kVectors>
struct Tile {
  HWY_INLINE Tile() {
#pragma GCC unroll 24
    for (size_t i = 0; i < kSymbols * kVectors; ++i) {
      sums[i / kVectors][i % kVectors] = hn::Zero(Floats());
    }
  }

  // Adds the terms of these correlators' real parts, or with kPart of their imaginary parts, for
  // the symbols from `first` on and the users from n on. kTurned takes -j y for y.
  template <bool kTurned, size_t kPart>
  HWY_INLINE void add(const Projection& statistics, const std::vector<uint32_t>& correlators,
                      const BankOutputs& y, size_t first, size_t n) {
    const Floats d;
    for (const size_t m : correlators) {
      const float* column = statistics.projection[2 * m + kPart] + n;
      const float* values = y.series[2 * m + (kPart ^ kTurned)] + first * y.stride;
      Vector weights[kVectors];
      for (size_t v = 0; v < kVectors; ++v) weights[v] = hn::Load(d, column + v * hn::Lanes(d));
#pragma GCC unroll 12
      for (size_t s = 0; s < kSymbols; ++s) {
        const Vector value = hn::Set(d, values[s * y.stride]);
        for (size_t v = 0; v < kVectors; ++v) {
          sums[s][v] = kTurned && kPart ? hn::NegMulAdd(weights[v], value, sums[s][v])
                                        : hn::MulAdd(weights[v], value, sums[s][v]);
        }
      }
    }
  }

  Vector sums[kSymbols][kVectors];
};

// Stores the statistics of users centre - n, centre - n - 1, and so on.
HWY_INLINE void store_reversed(Vector values, float* centre, size_t n) {
  hn::StoreU(hn::Reverse(Floats(), values), Floats(), centre + 1 - n - hn::Lanes(Floats()));
}

// The same where there is no user at `end` itself. For n = 0 the first lane then lands on the user
// before the others, whom the next vector stores again.
HWY_INLINE void store_reversed_before(Vector values, float* end, size_t n) {
  if (n > 0) return store_reversed(values, end, n);
  const Floats d;
  const hn::RebindToSigned<Floats> integers;
  const auto order = hn::And(hn::Neg(hn::Iota(integers, 0)), hn::Set(integers, hn::Lanes(d) - 1));
  hn::StoreU(hn::TableLookupLanes(values, hn::IndicesFromVec(d, order)), d, end - hn::Lanes(d));
}

// Writes the users from n on, and those whom the symmetry gives with them.
template <bool kTurned, size_t kSymmetry, size_t kSymbols, size_t kVectors>
HWY_INLINE void project_tile(const Projection& statistics, const BankOutputs& y, size_t first,
                             size_t n, float* z) {
  const Floats d;
  const size_t users = statistics.users, stride = statistics.width();
  Tile<kSymbols, kVectors> parts[kSymmetry];
  parts[0].template add<kTurned, 0>(statistics, statistics.even, y, first, n);
  parts[1 % kSymmetry].template add<kTurned, 1>(statistics, statistics.even, y, first, n);
  if constexpr (kSymmetry == 4) {
    parts[2].template add<kTurned, 0>(statistics, statistics.odd, y, first, n);
    parts[3].template add<kTurned, 1>(statistics, statistics.odd, y, first, n);
  }
#pragma GCC unroll 12
  for (size_t s = 0; s < kSymbols; ++s, z += stride) {
#pragma GCC unroll 4
    for (size_t v = 0; v < kVectors; ++v) {
      const size_t user = n + v * hn::Lanes(d);
      Vector real = parts[0].sums[s][v], imaginary = parts[1 % kSymmetry].sums[s][v];
      if constexpr (kSymmetry == 4) {
        const Vector odd_real = parts[2].sums[s][v], odd_imaginary = parts[3].sums[s][v];
        const Vector a = hn::Sub(real, odd_real), b = hn::Sub(imaginary, odd_imaginary);
        hn::StoreU(hn::Add(a, b), d, z + users / 2 + user);
        store_reversed(hn::Sub(a, b), z + users / 2, user);
        real = hn::Add(real, odd_real), imaginary = hn::Add(imaginary, odd_imaginary);
      }
      if constexpr (kSymmetry > 1) store_reversed_before(hn::Sub(real, imaginary), z + users, user);
      hn::Store(kSymmetry > 1 ? hn::Add(real, imaginary) : real, d, z + user);
    }
  }
}

// One rail of kSymbols rows. However many those are, each sum has the same terms in the same order.
template <bool kTurned, size_t kSymmetry, size_t kSymbols>
void project_rail(const Projection& statistics, const BankOutputs& y, size_t first, float* z) {
  constexpr size_t kVectors = 2, kRows = std::min(kSymbols, kSums / kVectors);
  const size_t lanes = hn::Lanes(Floats()), stride = statistics.width();
  for (size_t s = 0; s < kSymbols; ++s) {
    std::fill_n(z + s * stride + statistics.padded() - kWidest, kWidest, NAN);
  }
  const size_t computed = round_up(statistics.users / kSymmetry + (kSymmetry > 1), lanes);
  size_t n = 0;
  for (; n + kVectors * lanes <= computed; n += kVectors * lanes) {
    for (size_t s = 0; s < kSymbols; s += kRows) {
      project_tile<kTurned, kSymmetry, kRows, kVectors>(statistics, y, first + s, n,
                                                        z + s * stride);
    }
  }
  if (n < computed) project_tile<kTurned, kSymmetry, kSymbols, 1>(statistics, y, first, n, z);
}

template <bool kTurned, size_t kSymmetry>
void project_rows(const Projection& statistics, const BankOutputs& y, size_t first, size_t count,
                  Matrix& z) {
  const size_t rail = kTurned * statistics.padded();
  size_t s = 0;
  for (; s + kProjectionTile <= count; s += kProjectionTile) {
    project_rail<kTurned, kSymmetry, kProjectionTile>(statistics, y, first + s, z[s] + rail);
  }
  for (; s < count; ++s) project_rail<kTurned, kSymmetry, 1>(statistics, y, first + s, z[s] + rail);
}

template <bool kTurned>
auto projector(size_t symmetry) {
  if (symmetry == 1) return project_rows<kTurned, 1>;
  return symmetry == 2 ? project_rows<kTurned, 2> : project_rows<kTurned, 4>;
}

void project_all(const Projection& statistics, const BankOutputs& y, size_t first, size_t count,
                 Matrix& z) {
  projector<false>(statistics.symmetry)(statistics, y, first, count, z);
  if (statistics.constellation.rails() == 2) {
    projector<true>(statistics.symmetry)(statistics, y, first, count, z);
  }
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rdmud {

HWY_EXPORT(project_all);

// Sets `symmetry`, `even` and `odd`. Each part of a row must fill a vector.
static void find_symmetry(Projection& statistics, const float* weights) {
  const size_t users = statistics.users, correlators = statistics.dimensions / 2;
  const auto [low, high] = std::minmax_element(weights, weights + statistics.dimensions * users);
  const float tolerance = 1e-7f * std::max(-*low, *high);
  // Whether, in row i, every user n has `sign` times the weight of twin(n).
  const auto pairs = [&](size_t i, float sign, auto twin) {
    const float* row = weights + i * users;
    for (size_t n = 1; n < users; ++n) {
      if (!(std::abs(row[n] - sign * row[twin(n)]) <= tolerance)) return false;
    }
    return true;
  };
  const auto mirror = [users](size_t n) { return users - n; };
  const auto shift = [users](size_t n) { return (n + users / 2) % users; };
  bool mirrored = users >= 2 * kWidest, shifted = users >= 4 * kWidest && users % 2 == 0;
  std::vector<bool> is_odd(correlators);
  for (size_t m = 0; m < correlators; ++m) {
    mirrored = mirrored && pairs(2 * m, 1, mirror) && pairs(2 * m + 1, -1, mirror);
    const auto shifts = [&](float sign) {
      return pairs(2 * m, sign, shift) && pairs(2 * m + 1, sign, shift);
    };
    is_odd[m] = !shifts(1);
    shifted = shifted && (!is_odd[m] || shifts(-1));
  }
  statistics.symmetry = mirrored ? (shifted ? 4 : 2) : 1;
  for (size_t m = 0; m < correlators; ++m) {
    (statistics.symmetry == 4 && is_odd[m] ? statistics.odd : statistics.even).push_back(m);
  }
}

Projection::Projection(size_t dimensions, size_t users, const float* weights, const float* products,
                       const float* amplitudes, const float* scales, Constellation constellation)
    : dimensions(dimensions),
      users(users),
      constellation(std::move(constellation)),
      projection(weights, dimensions, users),
      gram(products ? users : 0, width()),
      amplitude(amplitudes, 1, users),
      scale(scales, 1, users) {
  find_symmetry(*this, weights);
  std::fill(projection[0] + users, projection[0] + projection.stride(), NAN);
  for (size_t user = 0; products && user < users; ++user) {
    for (size_t at = 0; at < width(); at += padded(), products += users) {
      std::copy_n(products, users, gram[user] + at);
    }
  }
}

void project(const Projection& statistics, const BankOutputs& y, size_t first, size_t count,
             Matrix& z) {
  HWY_DYNAMIC_DISPATCH(project_all)(statistics, y, first, count, z);
}

}  // namespace rdmud
#endif
