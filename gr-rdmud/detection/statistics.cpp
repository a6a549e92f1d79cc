#include "detection/statistics.h"

#include <cmath>

#define HWY_TARGET_INCLUDE "detection/statistics.cpp"
#include "vectors/simd.h"

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {

// Vectors of users in a tile, which then fills the registers.
constexpr size_t kWide = HWY_MAX_BYTES >= 64 || HWY_ARCH_ARM ? 2 : 1;

// For kSymbols symbols from `first` on, and kVectors vectors of users from n on. The real parts'
// terms go to total[0], and the imaginary parts' to total[kSums - 1]. kTurned takes -j y for y.
template <bool kTurned, size_t kSums, size_t kSymbols, size_t kVectors>
HWY_INLINE void accumulate(const Projection& statistics, const BankOutputs& y, size_t first,
                           size_t n, Vector (&total)[kSums][kSymbols][kVectors]) {
  const Floats d;
  const size_t stride = statistics.projection.stride();
#pragma GCC unroll 24
  for (size_t i = 0; i < kSums * kSymbols * kVectors; ++i) {
    total[i / kVectors / kSymbols][i / kVectors % kSymbols][i % kVectors] = hn::Zero(d);
  }
  const float* column = statistics.projection[0] + n;
  for (size_t i = 0; i < statistics.dimensions; i += 2) {
    const float* values = y.series[i] + first * y.stride;
#pragma GCC unroll 2
    for (size_t part = 0; part < 2; ++part, column += stride) {
      Vector weights[kVectors];
      for (size_t v = 0; v < kVectors; ++v) weights[v] = hn::Load(d, column + v * hn::Lanes(d));
#pragma GCC unroll 12
      for (size_t s = 0; s < kSymbols; ++s) {
        const Vector value = hn::Set(d, values[s * y.stride + (part ^ kTurned)]);
        Vector(&sums)[kVectors] = total[part % kSums][s];
        for (size_t v = 0; v < kVectors; ++v) {
          sums[v] = kTurned && part ? hn::NegMulAdd(weights[v], value, sums[v])
                                    : hn::MulAdd(weights[v], value, sums[v]);
        }
      }
    }
  }
}

template <bool kTurned, size_t kVectors>
HWY_INLINE void plain_tile(const Projection& statistics, const BankOutputs& y, size_t first,
                           size_t n, float* z, size_t stride) {
  const Floats d;
  Vector total[1][kProjectionTile][kVectors];
  accumulate<kTurned>(statistics, y, first, n, total);
#pragma GCC unroll 12
  for (size_t s = 0; s < kProjectionTile; ++s, z += stride) {
    for (size_t v = 0; v < kVectors; ++v) hn::Store(total[0][s][v], d, z + n + v * hn::Lanes(d));
  }
}

// Users n and N - n are the sum and the difference of the same two partial sums.
template <bool kTurned, size_t kVectors>
HWY_INLINE void mirrored_tile(const Projection& statistics, const BankOutputs& y, size_t first,
                              size_t n, float* z, size_t stride) {
  const Floats d;
  constexpr size_t kSymbols = kProjectionTile / 2;
  const size_t lanes = hn::Lanes(d), users = statistics.users;
  for (size_t half = 0; half < 2; ++half, first += kSymbols) {
    Vector total[2][kSymbols][kVectors];
    accumulate<kTurned>(statistics, y, first, n, total);
#pragma GCC unroll 6
    for (size_t s = 0; s < kSymbols; ++s, z += stride) {
      for (size_t v = 0; v < kVectors; ++v) {
        const size_t user = n + v * lanes;
        hn::Store(hn::Add(total[0][s][v], total[1][s][v]), d, z + user);
        const Vector twins = hn::Reverse(d, hn::Sub(total[0][s][v], total[1][s][v]));
        float* mirror = z + users + 1 - user - lanes;
        if (user > 0) {
          hn::StoreU(twins, d, mirror);
        } else {  // user 0 has no twin
          hn::BlendedStore(twins, hn::FirstN(d, lanes - 1), d, mirror);
        }
      }
    }
  }
}

// One rail of a tile's rows, which are `stride` apart.
template <bool kTurned>
void project_rail(const Projection& statistics, const BankOutputs& y, size_t first, float* z,
                  size_t stride) {
  const size_t lanes = hn::Lanes(Floats()), padded = statistics.padded();
  size_t n = 0;
  if (statistics.mirrored) {
    for (size_t s = 0; s < kProjectionTile; ++s)
      std::fill_n(z + s * stride + padded - kWidest, kWidest, NAN);
    const size_t half = round_up(statistics.users / 2 + 1, lanes);
    for (; n + kWide * lanes <= half; n += kWide * lanes)
      mirrored_tile<kTurned, kWide>(statistics, y, first, n, z, stride);
    if (n < half) mirrored_tile<kTurned, 1>(statistics, y, first, n, z, stride);
  } else {
    for (; n + kWide * lanes <= padded; n += kWide * lanes)
      plain_tile<kTurned, kWide>(statistics, y, first, n, z, stride);
    if (n < padded) plain_tile<kTurned, 1>(statistics, y, first, n, z, stride);
  }
}

void project_tile(const Projection& statistics, const BankOutputs& y, size_t first, float* z) {
  project_rail<false>(statistics, y, first, z, statistics.width());
  if (statistics.constellation.rails() == 2) {
    project_rail<true>(statistics, y, first, z + statistics.padded(), statistics.width());
  }
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rdmud {

HWY_EXPORT(project_tile);

static bool is_mirrored(const float* weights, size_t dimensions, size_t users) {
  if (users < 2 * kWidest) return false;  // the two halves' vectors would leave the row
  const auto [low, high] = std::minmax_element(weights, weights + dimensions * users);
  const float tolerance = 1e-7f * std::max(-*low, *high);
  for (size_t i = 0; i < dimensions; ++i, weights += users) {
    for (size_t n = 1; n < users; ++n) {
      const float twin = i % 2 ? -weights[users - n] : weights[users - n];
      if (!(std::abs(weights[n] - twin) <= tolerance)) return false;
    }
  }
  return true;
}

Projection::Projection(size_t dimensions, size_t users, const float* weights, const float* products,
                       const float* amplitudes, const float* scales, Constellation constellation)
    : dimensions(dimensions),
      users(users),
      constellation(std::move(constellation)),
      mirrored(is_mirrored(weights, dimensions, users)),
      projection(weights, dimensions, users),
      gram(products ? users : 0, width()),
      amplitude(amplitudes, 1, users),
      scale(scales, 1, users) {
  std::fill(projection[0] + users, projection[0] + projection.stride(), NAN);
  for (size_t user = 0; products && user < users; ++user) {
    for (size_t at = 0; at < width(); at += padded(), products += users) {
      std::copy_n(products, users, gram[user] + at);
    }
  }
}

void project(const Projection& statistics, const BankOutputs& y, size_t first, size_t count,
             Matrix& z) {
  size_t s = 0;
  for (; s + kProjectionTile <= count; s += kProjectionTile) {
    HWY_DYNAMIC_DISPATCH(project_tile)(statistics, y, first + s, z[s]);
  }
  if (s == count) return;
  // A short last tile is padded, and goes through the same arithmetic as the others.
  const size_t dimensions = statistics.dimensions;
  std::vector<float> values(kProjectionTile * dimensions);
  BankOutputs padded{std::vector<float*>(dimensions), dimensions, kProjectionTile};
  for (size_t i = 0; i < dimensions; ++i) {
    padded.series[i] = &values[i];
    for (size_t t = s; t < count; ++t)
      values[(t - s) * dimensions + i] = y.series[i][(first + t) * y.stride];
  }
  HWY_DYNAMIC_DISPATCH(project_tile)(statistics, padded, 0, z[s]);
}

}  // namespace rdmud
#endif
