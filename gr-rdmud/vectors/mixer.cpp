#include "vectors/mixer.h"

#define HWY_TARGET_INCLUDE "vectors/mixer.cpp"
#include "vectors/simd.h"

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {

template <bool kAdds>
HWY_INLINE void mix_ramps(Mixer::Oscillator& oscillator, const Sample* HWY_RESTRICT samples,
                          size_t count, Sample* HWY_RESTRICT out) {
  const float *cosines = oscillator.cosines, *sines = oscillator.sines;
  for (size_t first = 0; first < count; first += Mixer::kRamp) {
    const size_t part = std::min(Mixer::kRamp, count - first);
    const Sample rotation(oscillator.rotation);
    oscillator.rotation = times(oscillator.rotation, oscillator.step);
    size_t k = 0;
#if HWY_TARGET != HWY_SCALAR
    const Floats d;
    const Vector a = hn::Set(d, rotation.real()), sine = hn::Set(d, rotation.imag());
    const Vector b = hn::OddEven(sine, hn::Neg(sine));
    for (const size_t step = hn::Lanes(d) / 2; k + step <= part; k += step) {
      const Vector x = hn::LoadU(d, floats(samples + first + k));
      const Vector y = hn::MulAdd(hn::Load(d, sines + 2 * k), hn::Reverse2(d, x),
                                  hn::Mul(hn::Load(d, cosines + 2 * k), x));
      const Vector before = kAdds ? hn::LoadU(d, floats(out + first + k)) : hn::Zero(d);
      const Vector mixed = hn::MulAdd(b, hn::Reverse2(d, y), hn::MulAdd(a, y, before));
      hn::StoreU(mixed, d, floats(out + first + k));
    }
#endif
    for (; k < part; ++k) {
      const Sample y = times(samples[first + k], {cosines[2 * k], sines[2 * k + 1]});
      out[first + k] = times(y, rotation) + (kAdds ? out[first + k] : Sample());
    }
  }
}

void mix_all(Mixer::Oscillator& oscillator, const Sample* samples, size_t count, Sample* out,
             bool adds) {
  adds ? mix_ramps<true>(oscillator, samples, count, out)
       : mix_ramps<false>(oscillator, samples, count, out);
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rdmud {

HWY_EXPORT(mix_all);

Mixer::Mixer(std::complex<double> first, double frequency) {
  const std::complex<double> phasor = std::polar(1.0, frequency);
  std::complex<double> ramp = 1;
  for (size_t k = 0; k < 2 * kRamp; k += 2, ramp = times(ramp, phasor)) {
    oscillator_.cosines[k] = oscillator_.cosines[k + 1] = ramp.real();
    oscillator_.sines[k] = -ramp.imag(), oscillator_.sines[k + 1] = ramp.imag();
  }
  oscillator_.rotation = first, oscillator_.step = ramp;
}

void Mixer::mix(const Sample* samples, size_t count, Sample* out) {
  HWY_DYNAMIC_DISPATCH(mix_all)(oscillator_, samples, count, out, false);
}

void Mixer::add(const Sample* samples, size_t count, Sample* sum) {
  HWY_DYNAMIC_DISPATCH(mix_all)(oscillator_, samples, count, sum, true);
}

}  // namespace rdmud
#endif
