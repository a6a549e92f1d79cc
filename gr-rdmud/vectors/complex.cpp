#include "vectors/complex.h"

#define HWY_TARGET_INCLUDE "vectors/complex.cpp"
#include "vectors/simd.h"

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {

// A step of the loops takes this many vectors, each with a sum of its own.
constexpr size_t kChains = 4;

// The lanes alternate between the rails. With one lane, the chains do.
HWY_INLINE Sample sum_rails(const Vector (&sums)[kChains]) {
  const Floats d;
  HWY_ALIGN float lanes[2 * kWidest];
  hn::StoreU(hn::Add(sums[0], sums[2]), d, lanes);
  hn::StoreU(hn::Add(sums[1], sums[3]), d, lanes + hn::Lanes(d));
  for (size_t half = hn::Lanes(d); half >= 2; half /= 2) {
    for (size_t i = 0; i < half; ++i) lanes[i] += lanes[half + i];
  }
  return {lanes[0], lanes[1]};
}

Sample dot_all(const float* a, const float* b, size_t size) {
  const Floats d;
  const size_t lanes = hn::Lanes(d);
  Vector sums[kChains] = {hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d)};
  size_t i = 0;
  for (; i + kChains * lanes <= size; i += kChains * lanes) {
    for (size_t c = 0; c < kChains; ++c) {
      const size_t at = i + c * lanes;
      sums[c] = hn::MulAdd(hn::LoadU(d, a + at), hn::LoadU(d, b + at), sums[c]);
    }
  }
  for (; lanes > 1 && i + lanes <= size; i += lanes) {
    sums[0] = hn::MulAdd(hn::LoadU(d, a + i), hn::LoadU(d, b + i), sums[0]);
  }
  Sample total = sum_rails(sums);
  for (; i < size; i += 2) total += Sample(a[i] * b[i], a[i + 1] * b[i + 1]);
  return total;
}

Sample inner_product_all(const Sample* a, const Sample* b, size_t count) {
  Sample total;
  size_t k = 0;
#if HWY_TARGET != HWY_SCALAR
  const Floats d;
  const size_t lanes = hn::Lanes(d), step = kChains * lanes / 2;
  Vector alike[kChains], crossed[kChains];  // the products of the same rails, and of the others
  for (size_t c = 0; c < kChains; ++c) alike[c] = crossed[c] = hn::Zero(d);
  for (; k + step <= count; k += step) {
    for (size_t c = 0; c < kChains; ++c) {
      const Vector x = hn::LoadU(d, floats(a + k) + c * lanes);
      const Vector y = hn::LoadU(d, floats(b + k) + c * lanes);
      alike[c] = hn::MulAdd(x, y, alike[c]);
      crossed[c] = hn::MulAdd(hn::Reverse2(d, x), y, crossed[c]);
    }
  }
  const Sample real = sum_rails(alike), imaginary = sum_rails(crossed);
  total = {real.real() + real.imag(), imaginary.real() - imaginary.imag()};
#endif
  for (; k < count; ++k) total += times(a[k], std::conj(b[k]));
  return total;
}

Moments subtract_all(const Sample* samples, Sample offset, size_t count, Sample* out) {
  const Floats d;
  const size_t lanes = hn::Lanes(d), step = kChains * lanes / 2;
  Sample offsets[kChains * kWidest / 2];
  std::fill_n(offsets, step, offset);
  Vector sums[kChains], squares[kChains];
  for (size_t c = 0; c < kChains; ++c) sums[c] = squares[c] = hn::Zero(d);
  size_t k = 0;
  for (; k + step <= count; k += step) {
    for (size_t c = 0; c < kChains; ++c) {
      const auto value = hn::Sub(hn::LoadU(d, floats(samples + k) + c * lanes),
                                 hn::LoadU(d, floats(offsets) + c * lanes));
      hn::StoreU(value, d, floats(out + k) + c * lanes);
      sums[c] = hn::Add(sums[c], value), squares[c] = hn::MulAdd(value, value, squares[c]);
    }
  }
  const Sample energies = sum_rails(squares);
  Moments moments{sum_rails(sums), energies.real() + energies.imag()};
  for (; k < count; ++k) {
    moments.sum += out[k] = samples[k] - offset;
    moments.energy += std::norm(out[k]);
  }
  return moments;
}

void add_all(Sample weight, const float* HWY_RESTRICT chips, size_t size, float* HWY_RESTRICT sum) {
  const float a = weight.real(), b = weight.imag();
  for (size_t i = 0; i < size; i += 2) {
    sum[i] += a * chips[i] - b * chips[i + 1];
    sum[i + 1] += a * chips[i + 1] + b * chips[i];
  }
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rdmud {

HWY_EXPORT(dot_all);
HWY_EXPORT(inner_product_all);
HWY_EXPORT(subtract_all);
HWY_EXPORT(add_all);

Sample dot_rails(const Sample* a, const Sample* b, size_t count) {
  return HWY_DYNAMIC_DISPATCH(dot_all)(floats(a), floats(b), 2 * count);
}

Moments subtract(const Sample* samples, Sample offset, size_t count, Sample* out) {
  return HWY_DYNAMIC_DISPATCH(subtract_all)(samples, offset, count, out);
}

Sample inner_product(const Sample* a, const Sample* b, size_t count) {
  return HWY_DYNAMIC_DISPATCH(inner_product_all)(a, b, count);
}

void add_weighted(Sample weight, const Sample* chips, size_t count, Sample* sum) {
  HWY_DYNAMIC_DISPATCH(add_all)(weight, floats(chips), 2 * count, floats(sum));
}

}  // namespace rdmud
#endif
