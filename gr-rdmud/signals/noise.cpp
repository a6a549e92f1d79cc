#include "signals/noise.h"

#include "signals/hash.h"

#define HWY_TARGET_INCLUDE "signals/noise.cpp"
#include "vectors/simd.h"
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {

// Box and Muller's method. Each word gives 40 bits to the radius and 24 to the angle.
void draw_all(uint64_t key, uint64_t first, size_t pairs, float deviation, float* out) {
  constexpr size_t kBlock = 256;
  const Floats d;
  HWY_ALIGN float uniform[kBlock], angles[kBlock], values[2 * kBlock];
  for (size_t done = 0; done < pairs; done += kBlock) {
    for (size_t i = 0; i < kBlock; ++i) {
      const uint64_t word = random_word(key, first + done + i);
      const int32_t high = word >> 44, low = word >> 24 & 0xFFFFF, turn = word & 0xFFFFFF;
      uniform[i] = high * 0x1p-20f + (low + 0.5f) * 0x1p-40f;
      angles[i] = (turn - 0x800000) * (3.14159265f * 0x1p-23f);
    }
    for (size_t i = 0; i < kBlock; i += hn::Lanes(d)) {
      const auto log = hn::Log(d, hn::Load(d, uniform + i)), angle = hn::Load(d, angles + i);
      const auto radius = hn::Mul(hn::Set(d, deviation), hn::Sqrt(hn::Abs(hn::Add(log, log))));
      hn::StoreInterleaved2(hn::Mul(radius, hn::Cos(d, angle)), hn::Mul(radius, hn::Sin(d, angle)),
                            d, values + 2 * i);
    }
    std::copy_n(values, 2 * std::min(kBlock, pairs - done), out + 2 * done);
  }
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rdmud {

HWY_EXPORT(draw_all);

void draw_noise(uint64_t key, uint64_t first, size_t pairs, float deviation, float* out) {
  HWY_DYNAMIC_DISPATCH(draw_all)(key, first, pairs, deviation, out);
}

}  // namespace rdmud
#endif
