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

// The quadrature rail, if wanted, goes to the next row.
template <size_t kRails>
HWY_INLINE void copy_rails(const float* chips, size_t length, float* row, size_t stride) {
  const Floats d;
  size_t l = 0;
#if HWY_TARGET != HWY_SCALAR
  for (const size_t lanes = hn::Lanes(d); l + lanes <= length; l += lanes) {
    const Vector low = hn::LoadU(d, chips + 2 * l), high = hn::LoadU(d, chips + 2 * l + lanes);
    hn::Store(hn::ConcatEven(d, high, low), d, row + l);
    if (kRails == 2) hn::Store(hn::ConcatOdd(d, high, low), d, row + stride + l);
  }
#endif
  (void)d;
  for (; l < length; ++l) {
    for (size_t rail = 0; rail < kRails; ++rail) row[rail * stride + l] = chips[2 * l + rail];
  }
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

// One real filter's sums, for the `rows` of a tile that start at symbol `first`.
template <size_t kRails>
HWY_INLINE void write(const Outputs& y, size_t filter, size_t first, size_t rows,
                      const float (&sums)[kSymbols]) {
  float* own = y.series[filter] + first * y.stride;
  float* other = y.series[filter ^ 1] + first * y.stride;
#pragma GCC unroll 4
  for (size_t row = 0; row < kSymbols; row += kRails) {
    const size_t at = row / kRails * y.stride;
    if (row >= rows) break;
    if constexpr (kRails == 1) {
      own[at] = sums[row];
    } else {  // its two terms of a complex product
      own[at] += sums[row];
      other[at] += filter % 2 ? -sums[row + 1] : sums[row + 1];
    }
  }
}

// With two rails, each takes the place of a symbol in the panel.
template <size_t kRails>
void correlate_rails(const Bank& bank, const float* chips, const Outputs& y) {
  Rows panel(kPanel, bank.length);
  const size_t live = bank.live.size();
  const size_t tiles = std::max<size_t>(1, round_up(live, kFilters) / kFilters);
  const size_t step = kSymbols / kRails * 2 * sizeof(float) * hn::Lanes(Floats()) / tiles + 1;
  for (size_t first = 0; first < y.symbols; first += kPanel / kRails) {
    const size_t count = std::min(kPanel / kRails, y.symbols - first), rows = count * kRails;
    for (size_t row = 0; row < rows; row += kRails, chips += 2 * bank.length) {
      copy_rails<kRails>(chips, bank.length, panel[row], panel.stride());
    }
    const auto clear = [&](size_t f) {
      for (size_t s = 0; s < count; ++s) y.series[f][(first + s) * y.stride] = 0.0f;
    };
    std::for_each(bank.silent.begin(), bank.silent.end(), clear);
    if (kRails == 2) std::for_each(bank.live.begin(), bank.live.end(), clear);
    uintptr_t ahead = reinterpret_cast<uintptr_t>(chips);
    for (size_t f = 0; f < live; f += kFilters) {
      for (size_t row = 0; row < rows; row += kSymbols) {
        float sums[kFilters][kSymbols];
        correlate_tile(bank.filters[f], panel[row], panel.stride(), ahead, step, sums);
        for (size_t i = 0; i < std::min(kFilters, live - f); ++i) {
          write<kRails>(y, bank.live[f + i], first + row / kRails, rows - row, sums[i]);
        }
      }
    }
  }
}

void correlate_all(const Bank& bank, const float* chips, const Outputs& y) {
  bank.quadrature ? correlate_rails<2>(bank, chips, y) : correlate_rails<1>(bank, chips, y);
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rdmud {

HWY_EXPORT(correlate_all);

constexpr size_t kLargestTile = 6;

Bank::Bank(const float* taps, size_t count, size_t length, bool quadrature)
    : count(count),
      length(length),
      quadrature(quadrature),
      filters(round_up(count, kLargestTile), length) {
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
