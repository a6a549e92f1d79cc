#include "vectors/mixer.h"

#define HWY_TARGET_INCLUDE "vectors/mixer.cpp"
#include "vectors/simd.h"

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {

// Samples that share one exact rotation, and differ by a table.
constexpr size_t kRamp = 64;

template <bool kAdds>
HWY_INLINE void mix_ramps(const Oscillator& oscillator, const Sample* samples, size_t count,
                          Sample* out) {
  // With the rails in turn, (a + jb) x is (a, a) * x + (-b, b) * (x with its rails swapped).
  HWY_ALIGN Sample cosines[kRamp], sines[kRamp];
  std::complex<double> ramp = 1, rotation = oscillator.first;
  const std::complex<double> phasor = std::polar(1.0, oscillator.frequency);
  for (size_t k = 0; k < kRamp; ++k, ramp *= phasor)
    cosines[k] = Sample(ramp.real(), ramp.real()), sines[k] = Sample(-ramp.imag(), ramp.imag());
  for (size_t first = 0; first < count; first += kRamp, rotation *= ramp) {
    const size_t part = std::min(kRamp, count - first);
    size_t k = 0;
#if HWY_TARGET != HWY_SCALAR
    const Floats d;
    const Vector a = hn::Set(d, rotation.real()), sine = hn::Set(d, rotation.imag());
    const Vector b = hn::OddEven(sine, hn::Neg(sine));
    for (const size_t step = hn::Lanes(d) / 2; k + step <= part; k += step) {
      const Vector x = hn::LoadU(d, floats(samples + first + k));
      const Vector y = hn::MulAdd(hn::Load(d, floats(sines + k)), hn::Reverse2(d, x),
                                  hn::Mul(hn::Load(d, floats(cosines + k)), x));
      const Vector before = kAdds ? hn::LoadU(d, floats(out + first + k)) : hn::Zero(d);
      const Vector mixed = hn::MulAdd(b, hn::Reverse2(d, y), hn::MulAdd(a, y, before));
      hn::StoreU(mixed, d, floats(out + first + k));
    }
#endif
    for (; k < part; ++k) {
      const Sample y = times(samples[first + k], {cosines[k].real(), sines[k].imag()});
      out[first + k] = times(y, Sample(rotation)) + (kAdds ? out[first + k] : Sample());
    }
  }
}

void mix_all(const Oscillator& oscillator, const Sample* samples, size_t count, Sample* out,
             bool adds) {
  adds ? mix_ramps<true>(oscillator, samples, count, out)
       : mix_ramps<false>(oscillator, samples, count, out);
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rdmud {

HWY_EXPORT(mix_all);

void mix(const Oscillator& oscillator, const Sample* samples, size_t count, Sample* out) {
  HWY_DYNAMIC_DISPATCH(mix_all)(oscillator, samples, count, out, false);
}

void add_mixed(const Oscillator& oscillator, const Sample* samples, size_t count, Sample* sum) {
  HWY_DYNAMIC_DISPATCH(mix_all)(oscillator, samples, count, sum, true);
}

}  // namespace rdmud
#endif
