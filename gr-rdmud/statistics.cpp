#include "statistics.h"

#include <cmath>

#include "simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "statistics.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// kProjectionTile symbols by kVectors vectors of users, from user n on.
template <size_t kVectors>
HWY_INLINE void project_tile(const Statistics& statistics, const float* y, size_t n, float* z) {
  const hn::ScalableTag<float> d;
  const size_t lanes = hn::Lanes(d), stride = statistics.projection.stride();
  hn::Vec<decltype(d)> total[kProjectionTile][kVectors], weights[kVectors];
#pragma GCC unroll 12
  for (auto& row : total) {
    for (size_t v = 0; v < kVectors; ++v) row[v] = hn::Zero(d);
  }
  const float* column = statistics.projection[0] + n;
  for (size_t i = 0; i < statistics.dimensions; ++i, column += stride, y += kProjectionTile) {
    for (size_t v = 0; v < kVectors; ++v) weights[v] = hn::Load(d, column + v * lanes);
#pragma GCC unroll 12
    for (size_t s = 0; s < kProjectionTile; ++s) {
      const auto value = hn::Set(d, y[s]);
      for (size_t v = 0; v < kVectors; ++v)
        total[s][v] = hn::MulAdd(weights[v], value, total[s][v]);
    }
  }
#pragma GCC unroll 12
  for (size_t s = 0; s < kProjectionTile; ++s) {
    for (size_t v = 0; v < kVectors; ++v) hn::Store(total[s][v], d, z + s * stride + n + v * lanes);
  }
}

void project_all(const Statistics& statistics, const Outputs& y, size_t first, size_t count,
                 Rows& z) {
  constexpr size_t kVectors = HWY_MAX_BYTES >= 64 || HWY_ARCH_ARM ? 2 : 1;
  const size_t lanes = hn::Lanes(hn::ScalableTag<float>());
  std::vector<float> tile(statistics.dimensions * kProjectionTile);
  for (size_t s = 0; s < count; s += kProjectionTile) {
    const size_t filled = std::min(kProjectionTile, count - s);
    for (size_t i = 0; i < statistics.dimensions; ++i) {
      const float* series = y.series[i] + (first + s) * y.stride;
      for (size_t j = 0; j < filled; ++j) tile[i * kProjectionTile + j] = series[j * y.stride];
    }
    size_t n = 0;
    for (; n + kVectors * lanes <= z.stride(); n += kVectors * lanes) {
      project_tile<kVectors>(statistics, tile.data(), n, z[s]);
    }
    if (n < z.stride()) project_tile<1>(statistics, tile.data(), n, z[s]);
  }
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rdmud {

HWY_EXPORT(project_all);

Statistics::Statistics(size_t dimensions, size_t users, const float* weights, const float* products,
                       const float* amplitudes, const float* scales)
    : dimensions(dimensions),
      users(users),
      projection(weights, dimensions, users),
      gram(products, products ? users : 0, users),
      amplitude(amplitudes, 1, users),
      scale(scales, 1, users) {
  std::fill(projection[0] + users, projection[0] + projection.stride(), NAN);
}

void project(const Statistics& statistics, const Outputs& y, size_t first, size_t count, Rows& z) {
  HWY_DYNAMIC_DISPATCH(project_all)(statistics, y, first, count, z);
}

}  // namespace rdmud
#endif
