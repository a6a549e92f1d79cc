#include "waveform/pulse_filter.h"

#define HWY_TARGET_INCLUDE "waveform/pulse_filter.cpp"
#include "vectors/simd.h"

HWY_BEFORE_NAMESPACE();
namespace rdmud::HWY_NAMESPACE {

// Samples that share one exact rotation, and differ by a table.
constexpr size_t kRamp = 64;

// Calls visit(k, cosine, sine) for each sample, with `rotation` advanced by k * `frequency`
// radians.
template <class Visit>
HWY_INLINE void rotating(size_t count, std::complex<double> rotation, double frequency,
                         Visit visit) {
  float ramp_real[kRamp], ramp_imag[kRamp];
  std::complex<double> ramp = 1;
  const std::complex<double> phasor = std::polar(1.0, frequency);
  for (size_t k = 0; k < kRamp; ++k, ramp *= phasor) {
    ramp_real[k] = ramp.real(), ramp_imag[k] = ramp.imag();
  }
  for (size_t first = 0; first < count; first += kRamp, rotation *= ramp) {
    const float a = rotation.real(), b = rotation.imag();
#pragma GCC ivdep
    for (size_t k = 0; k < std::min(kRamp, count - first); ++k) {
      visit(first + k, ramp_real[k] * a - ramp_imag[k] * b, ramp_real[k] * b + ramp_imag[k] * a);
    }
  }
}

void derotate(const float* samples, size_t count, std::complex<double> rotation, double frequency,
              float* real, float* imag) {
  rotating(count, rotation, frequency, [=](size_t k, float c, float s) HWY_ATTR {
    const float x = samples[2 * k], y = samples[2 * k + 1];
    real[k] = x * c - y * s, imag[k] = x * s + y * c;
  });
}

void subtract_rotated(float* samples, size_t count, std::complex<double> rotation, double frequency,
                      const float* real, const float* imag) {
  rotating(count, rotation, frequency, [=](size_t k, float c, float s) HWY_ATTR {
    samples[2 * k] -= real[k] * c - imag[k] * s, samples[2 * k + 1] -= real[k] * s + imag[k] * c;
  });
}

HWY_INLINE const float* taps_at(const Pulse& pulse, uint64_t time) {
  return pulse.taps[((time & UINT32_MAX) * pulse.fractions + (1u << 31)) >> 32];
}

void add_pulses(const Pulse& pulse, float* real, float* imag, uint64_t time, uint64_t period,
                Sample weight, const Sample* chips, size_t count) {
  const Floats d;
  // Neighbouring chips' pulses overlap, and each would wait for the other's stores.
  constexpr size_t kApart = 32;
  for (size_t pass = 0; pass < kApart; ++pass) {
    for (size_t k = pass; k < count; k += kApart) {
      const uint64_t now = time + k * period;
      const float* taps = taps_at(pulse, now);
      float *x = real + (now >> 32), *y = imag + (now >> 32);
      const Vector a =
          hn::Set(d, weight.real() * chips[k].real() - weight.imag() * chips[k].imag());
      const Vector b =
          hn::Set(d, weight.real() * chips[k].imag() + weight.imag() * chips[k].real());
      for (size_t j = 0; j < pulse.length; j += hn::Lanes(d)) {
        const Vector tap = hn::Load(d, taps + j);
        hn::StoreU(hn::MulAdd(tap, a, hn::LoadU(d, x + j)), d, x + j);
        hn::StoreU(hn::MulAdd(tap, b, hn::LoadU(d, y + j)), d, y + j);
      }
    }
  }
}

// Times are in samples, with 32 bits of fraction. kVectors is the filter's length, or 0 for any.
template <size_t kVectors>
HWY_INLINE void filter_pairs(const Pulse& pulse, const float* real, const float* imag,
                             uint64_t time, uint64_t period, size_t count, float* chips) {
  const Floats d;
  const size_t lanes = hn::Lanes(d), length = kVectors ? kVectors * lanes : pulse.length;
  for (size_t k = 0; k < count; k += 2) {
    Vector sums[2][2];
    for (auto& sum : sums) {
      const float* taps = taps_at(pulse, time);
      const float *x = real + (time >> 32), *y = imag + (time >> 32);
      sum[0] = sum[1] = hn::Zero(d);
      for (size_t j = 0; j < length; j += lanes) {
        const Vector tap = hn::Load(d, taps + j);
        sum[0] = hn::MulAdd(tap, hn::LoadU(d, x + j), sum[0]);
        sum[1] = hn::MulAdd(tap, hn::LoadU(d, y + j), sum[1]);
      }
      if (k + 1 < count) time += period;
    }
    float last[4];
    sum_lanes(sums[0][0], sums[0][1], sums[1][0], sums[1][1], k + 1 < count ? chips + 2 * k : last);
    if (k + 1 == count) std::copy_n(last, 2, chips + 2 * k);
  }
}

void filter_all(const Pulse& pulse, const float* real, const float* imag, uint64_t time,
                uint64_t period, size_t count, float* chips) {
  switch (round_up(pulse.length, hn::Lanes(Floats())) / hn::Lanes(Floats())) {
    case 2:
      return filter_pairs<2>(pulse, real, imag, time, period, count, chips);
    case 3:
      return filter_pairs<3>(pulse, real, imag, time, period, count, chips);
    default:
      return filter_pairs<0>(pulse, real, imag, time, period, count, chips);
  }
}

}  // namespace rdmud::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rdmud {

HWY_EXPORT(derotate);
HWY_EXPORT(subtract_rotated);
HWY_EXPORT(add_pulses);
HWY_EXPORT(filter_all);

bool covers(const Pulse& pulse, const Alignment& at, double first, double last, size_t available) {
  const double origin = at.sample + at.fraction;
  return std::abs(at.chip_period / pulse.samples_per_chip - 1) < 2 * kMostClockError &&
         origin + at.chip_period * first >= pulse.reach() &&
         origin + at.chip_period * last + pulse.reach() <= available;
}

void PulseFilter::place(const Pulse& pulse, const Alignment& at, double first, double last) {
  const double start = std::floor(at.fraction + at.chip_period * first) - pulse.length / 2;
  count_ = at.fraction + at.chip_period * last - start + pulse.length / 2 + 1;
  if (planes_.stride() < count_ + 2 * kWidest) planes_ = Matrix(2, count_ + 4 * kWidest);
  pulse_ = &pulse;
  at_ = at;
  at_.sample += static_cast<int64_t>(start), at_.fraction -= start;
  at_.phase -= at_.carrier_offset * at_.fraction;  // now at the first sample
  // The padding of the taps reads these, and would pick up an old NaN.
  for (size_t rail : {0, 1}) std::fill_n(planes_[rail] + count_, 2 * kWidest, 0.0f);
}

std::pair<uint64_t, uint64_t> PulseFilter::times(double chip) const {
  return {(at_.fraction + at_.chip_period * chip - (pulse_->length / 2 - 1)) * 0x1p32,
          at_.chip_period * 0x1p32};
}

void PulseFilter::load(const Pulse& pulse, const Alignment& at, const Sample* samples, double first,
                       double last) {
  place(pulse, at, first, last);
  HWY_DYNAMIC_DISPATCH(derotate)
  (floats(samples + at_.sample), count_, std::polar(1 / at_.gain, -at_.phase), -at_.carrier_offset,
   planes_[0], planes_[1]);
}

void PulseFilter::filter(double first, size_t count, Sample* chips) const {
  const auto [time, period] = times(first);
  HWY_DYNAMIC_DISPATCH(filter_all)
  (*pulse_, planes_[0], planes_[1], time, period, count, floats(chips));
}

void PulseFilter::clear(const Pulse& pulse, const Alignment& at, double first, double last) {
  place(pulse, at, first, last);
  for (size_t rail : {0, 1}) std::fill_n(planes_[rail], count_, 0.0f);
}

void PulseFilter::add(double first, Sample weight, const std::vector<Sample>& chips) {
  const auto [time, period] = times(first);
  HWY_DYNAMIC_DISPATCH(add_pulses)
  (*pulse_, planes_[0], planes_[1], time, period, weight, chips.data(), chips.size());
}

void PulseFilter::subtract_from(Sample* samples) const {
  HWY_DYNAMIC_DISPATCH(subtract_rotated)
  (floats(samples + at_.sample), count_, std::polar(at_.gain, at_.phase), at_.carrier_offset,
   planes_[0], planes_[1]);
}

}  // namespace rdmud
#endif
