#include "design/bank.h"

#define HWY_TARGET_INCLUDE "design/bank.cpp"
#include "vectors/simd.h"

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {

// A tile of kSymbols x kFilters sums stays in registers. A panel of symbols shares each tile's
// filters while they are in the first-level cache.
constexpr size_t kSymbols = 4;
constexpr size_t kFilters = HWY_MAX_BYTES >= 64 || HWY_ARCH_ARM ? 6 : 3;
constexpr size_t kPanel = 16;

// Row `row` of each pass's panel.
template <size_t kPasses>
HWY_INLINE void copy_rails(const float* chips, size_t length, Matrix& panels, size_t row) {
  float* rails[kPasses];
  for (size_t pass = 0; pass < kPasses; ++pass) rails[pass] = panels[pass * kPanel + row];
  for (float* rail : rails)
    std::fill_n(rail + panels.stride() - kWidest, kWidest, 0.0f);  // padding
  size_t l = 0;
#if HWY_TARGET != HWY_SCALAR
  const Floats d;
  for (const size_t lanes = hn::Lanes(d); l + lanes <= length; l += lanes) {
    const Vector low = hn::LoadU(d, chips + 2 * l), high = hn::LoadU(d, chips + 2 * l + lanes);
    const Vector i = hn::ConcatEven(d, high, low), q = hn::ConcatOdd(d, high, low);
    const Vector values[] = {i, q, hn::Add(i, q)};
    for (size_t pass = 0; pass < kPasses; ++pass) hn::Store(values[pass], d, rails[pass] + l);
  }
#endif
  for (; l < length; ++l) {
    const float values[] = {chips[2 * l], chips[2 * l + 1], chips[2 * l] + chips[2 * l + 1]};
    for (size_t pass = 0; pass < kPasses; ++pass) rails[pass][l] = values[pass];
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

template <bool kAdds>
HWY_INLINE void put(const float (&sums)[kSymbols], size_t count, float* out, size_t stride) {
#pragma GCC unroll 4
  for (size_t s = 0; s < kSymbols; ++s) {
    if (s < count) out[s * stride] = kAdds ? out[s * stride] + sums[s] : sums[s];
  }
}

template <size_t kPasses>
void correlate_passes(const Bank& bank, const float* chips, const BankOutputs& y) {
  Matrix& panels = working_memory<correlate>(kPasses * kPanel, bank.length);
  const bool clears = kPasses > 1 || bank.passes[0].outputs.size() < bank.count;
  size_t tiles = 0;
  for (const Bank::Pass& pass : bank.passes)
    tiles += round_up(pass.outputs.size(), kFilters) / kFilters;
  const size_t step =
      kSymbols * 2 * sizeof(float) * hn::Lanes(Floats()) / std::max<size_t>(tiles, 1) + 1;
  for (size_t first = 0; first < y.symbols; first += kPanel) {
    const size_t count = std::min(kPanel, y.symbols - first);
    for (size_t s = 0; s < count; ++s, chips += 2 * bank.length) {
      copy_rails<kPasses>(chips, bank.length, panels, s);
    }
    for (size_t f = 0; clears && f < bank.count; ++f) {
      for (size_t s = 0; s < count; ++s) y.series[f][(first + s) * y.stride] = 0.0f;
    }
    uintptr_t ahead = reinterpret_cast<uintptr_t>(chips);
    for (size_t p = 0; p < kPasses; ++p) {
      const auto& [outputs, filters] = bank.passes[p];
      for (size_t f = 0; f < outputs.size(); f += kFilters) {
        for (size_t s = 0; s < count; s += kSymbols) {
          float sums[kFilters][kSymbols];
          correlate_tile(filters[f], panels[p * kPanel + s], panels.stride(), ahead, step, sums);
          const size_t offset = (first + s) * y.stride;
          for (size_t i = 0; i < std::min(kFilters, outputs.size() - f); ++i) {
            put<(kPasses > 1)>(sums[i], count - s, y.series[outputs[f + i]] + offset, y.stride);
            if (p == 2)
              put<true>(sums[i], count - s, y.series[outputs[f + i] + 1] + offset, y.stride);
          }
        }
      }
    }
  }
}

void correlate_all(const Bank& bank, const float* chips, const BankOutputs& y) {
  (bank.passes.size() == 1 ? correlate_passes<1> : correlate_passes<3>)(bank, chips, y);
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rdmud {

HWY_EXPORT(correlate_all);

constexpr size_t kLargestTile = 6;

Bank::Bank(const float* taps, size_t count, size_t length, bool quadrature)
    : count(count), length(length) {
  const size_t most = round_up(quadrature ? count / 2 : count, kLargestTile);
  passes.assign(quadrature ? 3 : 1, {{}, Matrix(most, length)});
  for (size_t real = 0; real < count; real += 2, taps += 2 * length) {
    const auto add = [&](size_t number, size_t output, float of_a, float of_b) {
      Pass& pass = passes[number];
      float* row = pass.filters[pass.outputs.size()];
      for (size_t l = 0; l < length; ++l) row[l] = of_a * taps[l] + of_b * taps[length + l];
      if (std::any_of(row, row + length, [](float tap) { return tap != 0.0f; })) {
        pass.outputs.push_back(output);
      }
    };
    if (quadrature) {  // (a + jb)(I + jQ) = j (b - a) I - (a + b) Q + (1 + j) a (I + Q)
      add(0, real + 1, -1, 1), add(1, real, -1, -1), add(2, real, 1, 0);
    } else {
      add(0, real, 1, 0), add(0, real + 1, 0, 1);
    }
  }
}

void correlate(const Bank& bank, const std::complex<float>* chips, const BankOutputs& y) {
  HWY_DYNAMIC_DISPATCH(correlate_all)(bank, reinterpret_cast<const float*>(chips), y);
}

}  // namespace rdmud
#endif
