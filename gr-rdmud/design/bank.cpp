#include "design/bank.h"

#include "vectors/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "design/bank.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "vectors/sums-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {

// A tile of kSymbols x kFilters sums stays in registers. A panel of symbols shares each tile's
// filters while they are in the first-level cache.
constexpr size_t kSymbols = 4;
constexpr size_t kFilters = HWY_MAX_BYTES >= 64 || HWY_ARCH_ARM ? 6 : 3;
constexpr size_t kPanel = 16;

void copy_in_phase(const float* chips, size_t length, float* in_phase) {
  const Floats d;
  size_t l = 0;
#if HWY_TARGET != HWY_SCALAR
  for (const size_t lanes = hn::Lanes(d); l + lanes <= length; l += lanes) {
    const Vector low = hn::LoadU(d, chips + 2 * l), high = hn::LoadU(d, chips + 2 * l + lanes);
    hn::Store(hn::ConcatEven(d, high, low), d, in_phase + l);
  }
#endif
  (void)d;
  for (; l < length; ++l) in_phase[l] = chips[2 * l];
}

// `ahead` walks through the next panel's chips, so that they arrive during the arithmetic.
HWY_INLINE void correlate_tile(const float* filters, const float* symbols, size_t stride,
                               uintptr_t& ahead, size_t step, float (&sums)[kFilters][kSymbols]) {
  const Floats d;
  Vector total[kFilters][kSymbols];
  for (auto& row : total) {
    for (Vector& v : row) v = hn::Zero(d);
  }
  for (size_t l = 0; l < stride; l += hn::Lanes(d)) {
    __builtin_prefetch(reinterpret_cast<const void*>(ahead), 0, 2);
    __builtin_prefetch(reinterpret_cast<const void*>(ahead + step / 2), 0, 2);
    ahead += step;
    Vector chips[kSymbols];
    for (size_t s = 0; s < kSymbols; ++s) chips[s] = hn::Load(d, symbols + s * stride + l);
    for (size_t f = 0; f < kFilters; ++f) {
      const Vector taps = hn::Load(d, filters + f * stride + l);
      for (size_t s = 0; s < kSymbols; ++s) total[f][s] = hn::MulAdd(taps, chips[s], total[f][s]);
    }
  }
#pragma GCC unroll 6
  for (size_t f = 0; f < kFilters; ++f) {
    sum_lanes(total[f][0], total[f][1], total[f][2], total[f][3], sums[f]);
  }
}

void correlate_all(const Bank& bank, const float* chips, const Outputs& y) {
  Rows panel(kPanel, bank.length);
  const size_t live = bank.live.size(), stride = y.stride;
  std::vector<float*> series;
  for (size_t f : bank.live) series.push_back(y.series[f]);
  const size_t tiles = std::max<size_t>(1, round_up(live, kFilters) / kFilters);
  const size_t step = kSymbols * 2 * sizeof(float) * hn::Lanes(Floats()) / tiles + 1;
  for (size_t first = 0; first < y.symbols; first += kPanel) {
    const size_t count = std::min(kPanel, y.symbols - first);
    for (size_t s = 0; s < count; ++s, chips += 2 * bank.length) {
      copy_in_phase(chips, bank.length, panel[s]);
    }
    uintptr_t ahead = reinterpret_cast<uintptr_t>(chips);
    for (size_t f = 0; f < live; f += kFilters) {
      for (size_t s = 0; s < count; s += kSymbols) {
        float sums[kFilters][kSymbols];
        correlate_tile(bank.filters[f], panel[s], panel.stride(), ahead, step, sums);
        const size_t offset = (first + s) * stride, filled = count - s;
        for (size_t i = 0; i < std::min(kFilters, live - f); ++i) {
          float* out = series[f + i] + offset;
#pragma GCC unroll 4
          for (size_t j = 0; j < kSymbols; ++j) {
            if (j < filled) out[j * stride] = sums[i][j];
          }
        }
      }
    }
    for (size_t f : bank.silent) {
      for (size_t s = 0; s < count; ++s) y.series[f][(first + s) * y.stride] = 0.0f;
    }
  }
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rdmud {

HWY_EXPORT(correlate_all);

constexpr size_t kLargestTile = 6;

Bank::Bank(const float* taps, size_t count, size_t length)
    : count(count), length(length), filters(round_up(count, kLargestTile), length) {
  for (size_t f = 0; f < count; ++f, taps += length) {
    if (std::all_of(taps, taps + length, [](float tap) { return tap == 0.0f; })) {
      silent.push_back(f);
    } else {
      std::copy_n(taps, length, filters[live.size()]);
      live.push_back(f);
    }
  }
}

void correlate(const Bank& bank, const std::complex<float>* chips, const Outputs& y) {
  HWY_DYNAMIC_DISPATCH(correlate_all)(bank, reinterpret_cast<const float*>(chips), y);
}

}  // namespace rdmud
#endif
