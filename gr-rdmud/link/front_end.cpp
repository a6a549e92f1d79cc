#include "link/front_end.h"

#include <cmath>

#include "vectors/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "link/front_end.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "vectors/sums-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {

// Samples that share one exact rotation, and differ by a table.
constexpr size_t kRamp = 64;

void derotate(const float* HWY_RESTRICT samples, size_t count, std::complex<double> rotation,
              double turn, float* HWY_RESTRICT real, float* HWY_RESTRICT imag) {
  float ramp_real[kRamp], ramp_imag[kRamp];
  std::complex<double> ramp = 1;
  const std::complex<double> sample_turn = std::polar(1.0, -turn);
  for (size_t k = 0; k < kRamp; ++k, ramp *= sample_turn) {
    ramp_real[k] = ramp.real(), ramp_imag[k] = ramp.imag();
  }
  for (size_t first = 0; first < count; first += kRamp, rotation *= ramp) {
    const float a = rotation.real(), b = rotation.imag();
    for (size_t k = 0; k < std::min(kRamp, count - first); ++k) {
      const float c = ramp_real[k] * a - ramp_imag[k] * b, s = ramp_real[k] * b + ramp_imag[k] * a;
      const float x = samples[2 * (first + k)], y = samples[2 * (first + k) + 1];
      real[first + k] = x * c - y * s, imag[first + k] = x * s + y * c;
    }
  }
}

// Times are in samples, with 32 bits of fraction. kVectors is the filter's length, or 0 for any.
template <size_t kVectors>
HWY_INLINE void filter_pairs(const Pulse& pulse, const float* real, const float* imag,
                             uint64_t time, uint64_t step, size_t count, float* chips) {
  const Floats d;
  const size_t lanes = hn::Lanes(d), length = kVectors ? kVectors * lanes : pulse.length;
  const size_t fractions = pulse.fractions, stride = pulse.taps.stride();
  const float* table = pulse.taps[0];
  for (size_t k = 0; k < count; k += 2) {
    Vector sums[2][2];
    for (auto& sum : sums) {
      const float* taps = table + (((time & UINT32_MAX) * fractions + (1u << 31)) >> 32) * stride;
      const float *x = real + (time >> 32), *y = imag + (time >> 32);
      sum[0] = sum[1] = hn::Zero(d);
      for (size_t j = 0; j < length; j += lanes) {
        const Vector tap = hn::Load(d, taps + j);
        sum[0] = hn::MulAdd(tap, hn::LoadU(d, x + j), sum[0]);
        sum[1] = hn::MulAdd(tap, hn::LoadU(d, y + j), sum[1]);
      }
      if (k + 1 < count) time += step;
    }
    float last[4];
    sum_lanes(sums[0][0], sums[0][1], sums[1][0], sums[1][1], k + 1 < count ? chips + 2 * k : last);
    if (k + 1 == count) std::copy_n(last, 2, chips + 2 * k);
  }
}

void filter_all(const Pulse& pulse, const float* real, const float* imag, uint64_t time,
                uint64_t step, size_t count, float* chips) {
  switch (round_up(pulse.length, hn::Lanes(Floats())) / hn::Lanes(Floats())) {
    case 2:
      return filter_pairs<2>(pulse, real, imag, time, step, count, chips);
    case 3:
      return filter_pairs<3>(pulse, real, imag, time, step, count, chips);
    default:
      return filter_pairs<0>(pulse, real, imag, time, step, count, chips);
  }
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rdmud {

HWY_EXPORT(derotate);
HWY_EXPORT(filter_all);

static const float* rails(const Sample* samples) { return reinterpret_cast<const float*>(samples); }
static float* rails(Sample* samples) { return reinterpret_cast<float*>(samples); }

bool covers(const Pulse& pulse, const Alignment& at, double first, double last, size_t available) {
  const double origin = at.sample + at.fraction;
  return std::abs(at.step / pulse.samples_per_chip - 1) < 2 * kMostClockError &&
         origin + at.step * first >= pulse.reach() &&
         origin + at.step * last + pulse.reach() <= available;
}

void Stretch::load(const Pulse& pulse, const Alignment& at, const Sample* samples, double first,
                   double last) {
  const double start = std::floor(at.fraction + at.step * first) - pulse.length / 2;
  const size_t count = at.fraction + at.step * last - start + pulse.length / 2 + 1;
  if (planes_.stride() < count + 2 * kWidest) planes_ = Rows(2, count + 4 * kWidest);
  origin_ = at.fraction - start, step_ = at.step;
  HWY_DYNAMIC_DISPATCH(derotate)
  (rails(samples + (at.sample + static_cast<int64_t>(start))), count,
   std::polar(1 / at.gain, at.turn * origin_ - at.phase), at.turn, planes_[0], planes_[1]);
  // The padding of the taps reads these, and would pick up an old NaN.
  for (size_t rail : {0, 1}) std::fill_n(planes_[rail] + count, 2 * kWidest, 0.0f);
}

void Stretch::filter(const Pulse& pulse, double first, size_t count, Sample* chips) const {
  const double time = origin_ + step_ * first - (pulse.length / 2 - 1);
  HWY_DYNAMIC_DISPATCH(filter_all)
  (pulse, planes_[0], planes_[1], time * 0x1p32, step_ * 0x1p32, count, rails(chips));
}

}  // namespace rdmud
#endif
